# Finds the Python that imports GNU Radio, and sets LOWPAPR_PYTHON_DIR to where packages go for it.

# That Python need not be the first on PATH. pip names its own, and hides GNU Radio from it.
if(NOT Python_EXECUTABLE AND PYTHON_EXECUTABLE) # the spelling of GNU Radio's own modules
  set(Python_EXECUTABLE ${PYTHON_EXECUTABLE})
elseif(NOT Python_EXECUTABLE)
  file(TO_CMAKE_PATH "$ENV{PATH}" folders)
  foreach(folder ${folders} /usr/bin)
    execute_process(COMMAND ${folder}/python3 -c "from gnuradio import gr"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed EQUAL 0)
      set(Python_EXECUTABLE ${folder}/python3 CACHE FILEPATH "The Python that imports GNU Radio" FORCE)
      break()
    endif()
  endforeach()
  if(NOT Python_EXECUTABLE)
    message(FATAL_ERROR "No python3 on PATH imports GNU Radio. Install GNU Radio 3.10, "
                        "or name its Python with -DPython_EXECUTABLE=PATH.")
  endif()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

if(SKBUILD)
  set(LOWPAPR_PYTHON_DIR .)
  return()
endif()

function(ask_python variable)
  execute_process(COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/environment.py ${ARGN}
                  OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
  if(NOT failed EQUAL 0)
    message(FATAL_ERROR "${Python_EXECUTABLE} failed on cmake/environment.py ${ARGN}")
  endif()
  set(${variable} "${answer}" PARENT_SCOPE)
endfunction()

set(GR_PYTHON_DIR "" CACHE STRING
    "Where Python packages go, absolute or under the prefix; found from the prefix if empty")
if(GR_PYTHON_DIR)
  set(LOWPAPR_PYTHON_DIR ${GR_PYTHON_DIR})
else()
  ask_python(LOWPAPR_PYTHON_DIR folder ${CMAKE_INSTALL_PREFIX})
endif()
message(STATUS "Python packages go in: ${LOWPAPR_PYTHON_DIR}")

ask_python(missing missing)
if(missing)
  message(WARNING "${Python_EXECUTABLE} lacks these packages, which the module needs to run:\n"
                  "  ${missing}\n"
                  "docs/install.md says how to add them without replacing NumPy.")
endif()
