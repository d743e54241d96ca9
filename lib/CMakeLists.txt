# The kernels are built with their bindings, in python/CMakeLists.txt.
add_subdirectory(virtual_radio)

if(TARGET virtual_radio)
  get_directory_property(abi DIRECTORY virtual_radio DEFINITION SOAPY_SDR_ABI_VERSION)
  install(TARGETS virtual_radio LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/SoapySDR/modules${abi})
endif()
