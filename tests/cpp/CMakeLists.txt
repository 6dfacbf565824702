find_path(DOCTEST_INCLUDE_DIR doctest/doctest.h REQUIRED)
file(GLOB_RECURSE tests CONFIGURE_DEPENDS *.cpp)
add_executable(dgcalculus_tests ${tests})
target_include_directories(dgcalculus_tests PRIVATE . ${PROJECT_SOURCE_DIR}/cpp/src)
target_include_directories(dgcalculus_tests SYSTEM PRIVATE ${DOCTEST_INCLUDE_DIR})
target_link_libraries(dgcalculus_tests PRIVATE dgcalculus::dgcalculus)
target_compile_options(dgcalculus_tests PRIVATE -O1)
set_target_properties(dgcalculus_tests PROPERTIES UNITY_BUILD ${DGCALCULUS_UNITY} UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# It is built against the installed package. Here it only gets a compile command, for clang-tidy.
add_executable(dgcalculus_example EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/cpp/gradient.cpp)
target_link_libraries(dgcalculus_example PRIVATE dgcalculus::dgcalculus)

# These cases go through the instruction sets themselves, and compute their slow reference once.
add_test(NAME all_kernels COMMAND dgcalculus_tests "--test-suite=all sets")
foreach(set baseline avx2 avx512)
  if(NOT TARGET dgcalculus_${set})
    continue()
  endif()
  add_test(NAME ${set}_kernels COMMAND dgcalculus_tests "--test-suite-exclude=all sets")
  set_tests_properties(${set}_kernels PROPERTIES ENVIRONMENT DGCALCULUS_ISA=${set}
                                                 SKIP_REGULAR_EXPRESSION "this machine runs only")
  if(NOT set STREQUAL baseline AND CMAKE_SYSTEM_NAME STREQUAL Linux AND CMAKE_BUILD_TYPE STREQUAL Release)
    add_test(NAME ${set}_code_stays_in_its_namespace
             COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DSET=${set} "-DOBJECTS=$<TARGET_OBJECTS:dgcalculus_${set}>"
                     -P ${CMAKE_CURRENT_SOURCE_DIR}/runtime/check_symbols.cmake)
  endif()
endforeach()
