# Quick checks of a build, which need no test tools. `./dev test` runs the whole suite.
set(environment
    PATH=path_list_prepend:${LOWPAPR_STAGE}/bin
    PYTHONPATH=path_list_prepend:${LOWPAPR_STAGE}
    GRC_BLOCKS_PATH=set:${PROJECT_SOURCE_DIR}/grc
    SOAPY_SDR_PLUGIN_PATH=set:${LOWPAPR_STAGE}/soapy
    PYTHON=set:${Python_EXECUTABLE})

function(add_check name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT_MODIFICATION "${environment}" TIMEOUT 600)
endfunction()

set(lowpapr ${LOWPAPR_STAGE}/bin/lowpapr)
set(sent ${PROJECT_SOURCE_DIR}/MANIFEST.md)
foreach(profile default qam-golay-16 reed-muller sparse) # one for each decoder kernel
  add_check(loopback_${profile} ${lowpapr} loopback ${sent} --profile ${profile})
endforeach()
add_check(flowgraph ${PROJECT_SOURCE_DIR}/examples/ci/loopback.sh
          ${PROJECT_SOURCE_DIR}/examples/file_loopback.grc ${sent})
