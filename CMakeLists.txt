cmake_minimum_required(VERSION 3.18)
project(gr-lowpapr VERSION 1.0.0 LANGUAGES CXX)

option(LOWPAPR_WERROR "Treat compiler warnings as errors" OFF)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -Wpedantic $<$<BOOL:${LOWPAPR_WERROR}>:-Werror>)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# The build tree holds a runnable copy of the module, made of links to the sources.
set(LOWPAPR_STAGE ${PROJECT_BINARY_DIR}/stage)

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(apps)
