cmake_minimum_required(VERSION 3.22)
project(gr-lowpapr LANGUAGES CXX)

option(LOWPAPR_WERROR "Treat compiler warnings as errors" OFF)
option(LOWPAPR_SANITIZE_THREADS "Build the kernels with the thread sanitizer" OFF)
option(LOWPAPR_SANITIZE "Build the kernels with the address and undefined-behaviour sanitizers" OFF)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wno-psabi $<$<BOOL:${LOWPAPR_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  # A loop that it leaves scalar is no fault, and conditions in SIMD loops are joined by & to
  # keep them free of branches.
  add_compile_options(-Wno-pass-failed -Wno-bitwise-instead-of-logical)
endif()

include(GNUInstallDirs)
include(cmake/GnuRadioPython.cmake)
find_package(pybind11 CONFIG REQUIRED)

# The build tree holds a runnable copy of the module, made of links to the sources.
set(LOWPAPR_STAGE ${PROJECT_BINARY_DIR}/stage)
# pip installs a wheel's data folder into the environment, which so gets the layout of a prefix.
if(SKBUILD)
  set(CMAKE_INSTALL_LIBDIR ${SKBUILD_DATA_DIR}/lib)
  set(CMAKE_INSTALL_DATADIR ${SKBUILD_DATA_DIR}/share)
  set(CMAKE_INSTALL_DOCDIR ${SKBUILD_DATA_DIR}/share/doc/gr-lowpapr)
endif()

foreach(folder lib python apps grc examples docs)
  add_subdirectory(${folder})
endforeach()

if(NOT SKBUILD)
  enable_testing()
  add_subdirectory(tests)
  add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
endif()
