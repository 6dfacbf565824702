#pragma once

#include <deque>
#include <vector>

#include "calculus/kernels/kernel.hpp"
#include "dgcalculus/reference/shape.hpp"
#include "dgcalculus/runtime/arrays.hpp"
#include "runtime/buffer.hpp"

namespace dgcalculus::calculus::kernels {

/// The kernels for one shape and degree on this machine, with the tables that they read.
class TunedShape {
 public:
  /// The instruction set is the one in use, and serves as a key for `runtime::cached`.
  TunedShape(reference::Shape shape, int degree, runtime::InstructionSet set);
  TunedShape(const TunedShape&) = delete;
  TunedShape& operator=(const TunedShape&) = delete;
  ~TunedShape() = default;

  [[nodiscard]] Index modes() const { return modes_; }
  [[nodiscard]] Index trace_size() const { return trace_size_; }

  [[nodiscard]] const LineTable& line_table() const { return tables_.cube; }

  void halo_traces(const Input& input, int facet, double* traces, double* scratch) const {
    affine_.halo_traces(tables_, input, facet, traces, scratch);
  }
  void differentiate(const Job& job, bool affine) const {
    (affine ? affine_ : multilinear_).differentiate(tables_, job);
  }

 private:
  TraceTable tabulate_simplex(reference::Shape shape, int degree);
  LineTable tabulate_line(int degree);

  /// The entries of a matrix that lives as long as this object.
  const double* keep(Matrix table) { return storage_.emplace_back(std::move(table)).data(); }

  int modes_;
  int trace_size_;
  Kernel affine_{};
  Kernel multilinear_{};
  Tables tables_{};
  std::vector<int> starts_;
  std::vector<int> by_parity_;
  std::vector<int> evens_;
  runtime::Buffer spread_;
  std::deque<Matrix> storage_;
};

}  // namespace dgcalculus::calculus::kernels
