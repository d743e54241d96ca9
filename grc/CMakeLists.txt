file(MAKE_DIRECTORY ${LOWPAPR_STAGE}/share/gnuradio/grc)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${LOWPAPR_STAGE}/share/gnuradio/grc/blocks SYMBOLIC)

install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks
        FILES_MATCHING PATTERN *.yml)
