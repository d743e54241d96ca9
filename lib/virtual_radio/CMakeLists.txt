find_package(SoapySDR 0.8 CONFIG QUIET)
if(NOT SoapySDR_FOUND)
  message(WARNING "SoapySDR's headers (libsoapysdr-dev) are missing: no virtual radio is built")
  return()
endif()

add_library(virtual_radio MODULE
  air.cc air_streams.cc device.cc effects.cc file_streams.cc options.cc stream.cc)
target_link_libraries(virtual_radio PRIVATE SoapySDR)
# Not all of the kernels, or any SoapySDR program would load FFTW and our sanitizers with it.
target_sources(virtual_radio PRIVATE ../dsp/branches.cc)
target_include_directories(virtual_radio PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_compile_options(virtual_radio PRIVATE -fopenmp-simd -fno-math-errno)
set_target_properties(virtual_radio PROPERTIES
  OUTPUT_NAME lowpaprSupport
  LIBRARY_OUTPUT_DIRECTORY ${LOWPAPR_STAGE}/soapy
  CXX_VISIBILITY_PRESET hidden)
