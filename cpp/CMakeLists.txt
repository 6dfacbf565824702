file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
set(hot_sources src/runtime/batch_kernels.cpp src/calculus/kernels/multilinear.cpp
                src/calculus/kernels/parallelogram.cpp src/calculus/kernels/simplex.cpp
                src/recovery/least_squares/fit_kernel.cpp src/recovery/least_squares/shell_kernel.cpp
                src/calculus/kernels/stored.cpp src/calculus/kernels/curved.cpp src/nonlinear/flux_kernel.cpp)
list(TRANSFORM hot_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
list(REMOVE_ITEM sources ${hot_sources})

add_library(dgcalculus STATIC ${sources})
add_library(dgcalculus::dgcalculus ALIAS dgcalculus)
target_compile_features(dgcalculus PUBLIC cxx_std_20)
target_include_directories(dgcalculus PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> PRIVATE src)
target_link_libraries(dgcalculus PUBLIC Eigen3::Eigen PRIVATE Threads::Threads)
set_target_properties(dgcalculus PROPERTIES UNITY_BUILD ${DGCALCULUS_UNITY} UNITY_BUILD_BATCH_SIZE 12)
# Outside the hot sources, -O3 would add build time and no speed.
target_compile_options(dgcalculus PRIVATE $<$<CONFIG:Release>:-O2 -ftree-vectorize>)

# Compiles the hot sources for one instruction set, into a namespace of that name.
function(add_instruction_set name)
  add_library(dgcalculus_${name} OBJECT ${hot_sources})
  target_include_directories(dgcalculus_${name} PRIVATE include src)
  target_compile_definitions(dgcalculus_${name} PRIVATE DGCALCULUS_ISA=${name})
  target_compile_options(dgcalculus_${name} PRIVATE -ffp-contract=fast -fno-math-errno ${ARGN})
  # Short loops must not become calls of memset.
  target_compile_options(dgcalculus_${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>)
  target_sources(dgcalculus PRIVATE $<TARGET_OBJECTS:dgcalculus_${name}>)
endfunction()

add_instruction_set(baseline)
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" DGCALCULUS_X86_64)
if(DGCALCULUS_X86_64)
  add_instruction_set(avx2 -mavx2 -mfma)
  add_instruction_set(avx512 -mavx512f -mavx512vl -mavx512dq -mfma)
  target_compile_definitions(dgcalculus PRIVATE DGCALCULUS_X86_64)
endif()

if(DGCALCULUS_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 3.0 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  target_include_directories(_core PRIVATE src)
  target_link_libraries(_core PRIVATE dgcalculus)
  # The bindings hold no numerics. One lightly optimised unit parses pybind11 and Eigen only once.
  set_target_properties(_core PROPERTIES UNITY_BUILD ${DGCALCULUS_UNITY})
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
  install(TARGETS _core LIBRARY DESTINATION dgcalculus)
endif()
