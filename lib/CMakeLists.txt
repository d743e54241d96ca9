if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/virtual_radio/CMakeLists.txt)
  add_subdirectory(virtual_radio)
endif()
