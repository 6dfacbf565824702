#pragma once

#include "dgcalculus/runtime/index.hpp"
#include "runtime/dispatch.hpp"

/// The loops behind `arrays.hpp`, which says what they do.
namespace dgcalculus::runtime {

DGCALCULUS_DECLARE_PER_ISA(void multiply(const double* table, Index rows, Index cols, const double* in,
                                         double* out, Index width, bool add))

DGCALCULUS_DECLARE_PER_ISA(void read_columns(const double* data, const Index* starts, const double* factors,
                                             Index rows, Index width, double* out))

DGCALCULUS_DECLARE_PER_ISA(void write_columns(const double* in, Index rows, Index width, const Index* starts,
                                              Index count, double* data))

DGCALCULUS_DECLARE_PER_ISA(void add_products(const double* const* values, const double* const* factors,
                                             Index count, Index factor_step, Index rows, Index width,
                                             double* out))

DGCALCULUS_DECLARE_PER_ISA(void inner_products(const double* a, Index a_rows, const double* b, Index b_rows,
                                               Index length, double* out))

DGCALCULUS_DECLARE_PER_ISA(void subtract_rows(const double* factors, Index count, const double* rows,
                                              Index length, double scale, double* out))

}  // namespace dgcalculus::runtime
