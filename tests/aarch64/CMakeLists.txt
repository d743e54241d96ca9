# The kernels with their usual options and a program that drives them, without GNU Radio or Python.
cmake_minimum_required(VERSION 3.22)
project(drive-kernels LANGUAGES CXX)

set(CMAKE_BUILD_TYPE Release)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_DISABLE_FIND_PACKAGE_SoapySDR ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wno-psabi -Werror)

get_filename_component(PROJECT_SOURCE_DIR ../.. ABSOLUTE)
add_subdirectory(${PROJECT_SOURCE_DIR}/lib lib)
add_executable(drive codes.cc link.cc main.cc)
target_link_libraries(drive PRIVATE kernels)
