set(packages ..)
configure_file(lowpapr.in ${LOWPAPR_STAGE}/bin/lowpapr @ONLY)

if(NOT SKBUILD) # pip writes its own command
  get_filename_component(packages ${LOWPAPR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  if(NOT IS_ABSOLUTE ${LOWPAPR_PYTHON_DIR})
    file(RELATIVE_PATH packages ${CMAKE_INSTALL_FULL_BINDIR} ${packages})
  endif()
  configure_file(lowpapr.in lowpapr @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/lowpapr DESTINATION ${CMAKE_INSTALL_BINDIR})
endif()
