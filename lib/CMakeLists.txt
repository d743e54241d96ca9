file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX /virtual_radio/[^/]*$)
add_library(kernels STATIC ${sources})
set_target_properties(kernels PROPERTIES CXX_VISIBILITY_PRESET hidden)
target_include_directories(kernels PUBLIC ${PROJECT_SOURCE_DIR}/include)
# Plain complex products, and loops that the `omp simd` pragma may reorder.
target_compile_options(kernels PUBLIC -fopenmp-simd -fno-math-errno
                       $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW_LIBRARY fftw3f REQUIRED)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads REQUIRED)
find_package(Threads REQUIRED)
target_include_directories(kernels SYSTEM PRIVATE ${FFTW_INCLUDE_DIR})
target_link_libraries(kernels PRIVATE ${FFTW_THREADS_LIBRARY} ${FFTW_LIBRARY} Threads::Threads)
if(LOWPAPR_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(kernels PUBLIC ${sanitizers} -g1 -fno-omit-frame-pointer
                         -D_GLIBCXX_ASSERTIONS)
  target_link_options(kernels PUBLIC ${sanitizers})
endif()

add_subdirectory(virtual_radio)

if(TARGET virtual_radio)
  get_directory_property(abi DIRECTORY virtual_radio DEFINITION SOAPY_SDR_ABI_VERSION)
  install(TARGETS virtual_radio LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/SoapySDR/modules${abi})
endif()
