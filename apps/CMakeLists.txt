configure_file(lowpapr.in ${LOWPAPR_STAGE}/bin/lowpapr @ONLY)
