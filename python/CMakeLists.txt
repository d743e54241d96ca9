set(package ${LOWPAPR_STAGE}/gnuradio/lowpapr)
file(MAKE_DIRECTORY ${package}/kernels)
file(GLOB entries RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/lowpapr CONFIGURE_DEPENDS
     lowpapr/* lowpapr/kernels/*.py)
list(REMOVE_ITEM entries kernels __pycache__)
foreach(entry ${entries})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/lowpapr/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

# A kernel is lib/NAME.cc, bound by bindings/NAME.cc as gnuradio.lowpapr.kernels.NAME.
file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
foreach(binding ${bindings})
  get_filename_component(name ${binding} NAME_WE)
  pybind11_add_module(${name} NO_EXTRAS ${binding} ${PROJECT_SOURCE_DIR}/lib/${name}.cc)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  # Plain complex products, and loops that the `omp simd` pragma may reorder.
  target_compile_options(${name} PRIVATE -fopenmp-simd -fno-math-errno
                         $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
  set_source_files_properties(${binding} PROPERTIES COMPILE_OPTIONS -O1)
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package}/kernels)
endforeach()
