#include "recovery/least_squares/monomials.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <vector>

namespace dgcalculus::recovery {
namespace {

using Powers = std::array<int, 3>;

int total(const Powers& p) { return p[0] + p[1] + p[2]; }

double factorials(const Powers& p) {
  double product = 1;
  for (const int power : p) {
    for (int k = 2; k <= power; ++k) product *= k;
  }
  return product;
}

Powers combined(const Powers& a, int sign, const Powers& b) {
  return {a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2]};
}

std::vector<Powers> list_powers(int rank, int degree) {
  std::vector<Powers> list;
  for (int d = 0; d <= degree; ++d) {
    for (int i = d; i >= 0; --i) {
      for (int j = d - i; j >= 0; --j) {
        if ((rank > 1 || i == d) && (rank > 2 || i + j == d)) list.push_back({i, j, d - i - j});
      }
    }
  }
  return list;
}

int number_in(const std::vector<Powers>& list, const Powers& powers) {
  return static_cast<int>(std::ranges::find(list, powers) - list.begin());
}

/// Those up to `degree` in the order of `add_power_sums`.
std::map<Powers, int> numbers_in_sums(int rank, int degree) {
  std::vector<Powers> list = list_powers(rank, degree);
  std::ranges::sort(list, {}, [](const Powers& p) { return Powers{p[2], p[1], p[0]}; });
  std::map<Powers, int> numbers;
  for (int k = 0; k < std::ssize(list); ++k) numbers[list[k]] = k;
  return numbers;
}

void list_pairs(const std::vector<Powers>& list, bool means, kernel::Monomials& terms) {
  const std::map<Powers, int> singles = numbers_in_sums(terms.rank, terms.degree);
  const std::map<Powers, int> products = numbers_in_sums(terms.rank, 2 * terms.degree);
  int count = 0;
  for (int i = 0; i < terms.count; ++i) {
    terms.single[i] = singles.at(list[i]);
    for (int j = 0; j <= i; ++j)
      terms.pair[i][j] = means ? count++ : products.at(combined(list[i], 1, list[j]));
  }
  terms.n_pairs = means ? count : static_cast<int>(products.size());
}

/// The binomial theorem. A cell's first central moments are zero, and those past the third are left out.
void list_shifts(const std::vector<Powers>& list, kernel::Monomials& terms) {
  for (int target = terms.count - 1; target > 0; --target) {
    for (int moment = terms.starts[2]; moment < terms.starts[4]; ++moment) {
      const Powers rest = combined(list[target], -1, list[moment]);
      if (std::ranges::min(rest) < 0) continue;
      terms.shifts[terms.n_shifts++] = {
          .target = target,
          .moment = moment,
          .lower = number_in(list, rest),
          .factor = factorials(list[target]) / factorials(list[moment]) / factorials(rest)};
    }
  }
}

}  // namespace

MonomialTable::MonomialTable(int coordinates, int highest, bool means) : Monomials{} {
  const std::vector<Powers> list = list_powers(coordinates, highest);
  const std::vector<Powers> in_space = list_powers(3, 3);
  rank = coordinates;
  degree = highest;
  count = count_terms(rank, degree);
  for (int d = 1; d < std::ssize(starts); ++d) starts[d] = count_terms(rank, std::min(d - 1, degree));
  for (int i = 0; i < count; ++i) {
    scale[i] = std::sqrt(factorials({total(list[i]), 0, 0}) / factorials(list[i]));
    spatial[i] = number_in(in_space, list[i]);
    if (i == 0) continue;
    Powers lower = list[i];
    while (lower[axis[i]] == 0) ++axis[i];
    --lower[axis[i]];
    parent[i] = number_in(list, lower);
  }
  for (int j = 0; j < std::ssize(times); ++j) {
    for (int a = 0; a < 3; ++a) {
      Powers product = in_space[j];
      ++product[a];
      times[j][a] = number_in(in_space, product);
    }
  }
  if (means) list_shifts(list, *this);
  list_pairs(list, n_shifts > 0, *this);
}

}  // namespace dgcalculus::recovery
