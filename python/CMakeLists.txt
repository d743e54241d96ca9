set(package ${LOWPAPR_STAGE}/gnuradio/lowpapr)
file(MAKE_DIRECTORY ${package}/kernels)
file(GLOB entries RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/lowpapr CONFIGURE_DEPENDS
     lowpapr/* lowpapr/kernels/*.py)
list(REMOVE_ITEM entries kernels __pycache__)
foreach(entry ${entries})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/lowpapr/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

if(SKBUILD_STATE STREQUAL editable)
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/gr_lowpapr.pth "${LOWPAPR_STAGE}\n")
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/gr_lowpapr.pth DESTINATION .)
else()
  # No gnuradio/__init__.py goes with it: GNU Radio's own finds us anywhere on the path.
  set(destination ${LOWPAPR_PYTHON_DIR}/gnuradio/lowpapr)
  install(DIRECTORY lowpapr/ DESTINATION ${destination} PATTERN __pycache__ EXCLUDE)
endif()

if(LOWPAPR_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

# A kernel is lib/NAME.cc, bound by bindings/NAME.cc as gnuradio.lowpapr.kernels.NAME.
file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
foreach(binding ${bindings})
  get_filename_component(name ${binding} NAME_WE)
  pybind11_add_module(${name} NO_EXTRAS ${binding} ${PROJECT_SOURCE_DIR}/lib/${name}.cc)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  # Plain complex products, and loops that the `omp simd` pragma may reorder.
  target_compile_options(${name} PRIVATE -fopenmp-simd -fno-math-errno
                         $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
  set_source_files_properties(${binding} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package}/kernels)
  if(destination)
    install(TARGETS ${name} LIBRARY DESTINATION ${destination}/kernels)
  endif()
endforeach()
