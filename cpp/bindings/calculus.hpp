#pragma once

#include <optional>

#include "bindings.hpp"
#include "dgcalculus/calculus/flux.hpp"
#include "dgcalculus/calculus/projection.hpp"

/// The arguments of the calculus, as Python holds them.
namespace dgcalculus::bindings {

using FieldList = std::vector<std::pair<const calculus::Space*, Array<double>>>;

/// A `Flux` with the arrays that it points into.
struct OwnedFlux {
  OwnedFlux(int side, double gamma, std::optional<Array<double>> facet_gamma,
            std::optional<Array<std::uint8_t>> prescribed)
      : gammas(std::move(facet_gamma)),
        flags(std::move(prescribed)),
        flux{.side = static_cast<calculus::Side>(side), .gamma = gamma} {
    if (gammas) flux.facet_gamma = as_span(*gammas);
    if (flags) flux.prescribed = as_span(*flags);
  }

  std::optional<Array<double>> gammas;
  std::optional<Array<std::uint8_t>> flags;
  calculus::Flux flux;
};

inline std::vector<calculus::FieldArgument> field_arguments(const FieldList& fields) {
  std::vector<calculus::FieldArgument> arguments;
  for (const auto& [space, array] : fields) {
    arguments.push_back(
        {.space = space,
         .coefficients = Eigen::Map<const Matrix>(array.data(), array.shape(0), array.shape(1))});
  }
  return arguments;
}

}  // namespace dgcalculus::bindings
