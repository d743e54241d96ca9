# The README's links hold, since docs/ stays a folder beside it.
install(FILES ../README.md ../MANIFEST.md ../LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DOCDIR}/docs PATTERN CMakeLists.txt EXCLUDE
        PATTERN hooks.py EXCLUDE PATTERN __pycache__ EXCLUDE)
