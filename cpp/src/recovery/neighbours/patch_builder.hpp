#pragma once

#include "recovery/neighbours/cloud.hpp"

namespace dgcalculus::recovery {

using Flags = std::vector<std::uint8_t>;  ///< one a site

/// Gathers the sites around one, ring by ring, in such a way that the numbering does not matter. It steps
/// over sites that have no value, and does not step through a pole.
class PatchBuilder {
 public:
  /// A step leads from a site through its `links` to their `members`.
  struct Graph {
    const Lists* links;
    const Lists* members;
    const std::uint8_t* present;   ///< null if all sites have values
    const LinkPatterns* patterns;  ///< A site has one only if all its neighbours have values.

    /// If the lists number the sites in their own way: each site's number there, and the site of each number.
    const Id* numbers = nullptr;
    const Id* sites = nullptr;
  };

  explicit PatchBuilder(const Graph& graph);

  /// The centre and its first ring, and more rings until there are `need` sites or the search grows too long.
  /// Of the last ring it keeps the sites to which most links lead, as far as they suffice. They are the
  /// nearer ones, however the cells are stretched. It has at least `whole_rings`, and lasts until the next
  /// call.
  std::span<const Id> patch(Id centre, Index need, int whole_rings = 0) {
    return patches(centre, {&need, 1}, whole_rings);
  }

  /// The patch for the last of some rising `needs`. Each of the others is a first part of it.
  std::span<const Id> patches(Id centre, std::span<const Index> needs, int whole_rings = 0);

  // These three tell of the last call.
  [[nodiscard]] int rings() const { return last_.rings; }
  [[nodiscard]] std::span<const Index> ends() const { return last_.ends; }  ///< of the patch for each need

  /// So many of the sites that follow the centre have this patch, with every number raised. They get it
  /// without a walk.
  [[nodiscard]] Index repeats() const { return repeats_; }

  /// Makes what follows independent of the calls before.
  void forget() {
    repeats_ = 0;
    n_kept_ = 0;
  }

 private:
  /// What a walk has found.
  struct Walk {
    std::vector<Id> found;
    std::vector<Id> passed;  ///< the sites whose links it has followed, less the centre's number
    std::vector<Index> ends;
    int rings = 0;
  };

  bool recall(Id centre);
  void walk(Id centre);
  [[nodiscard]] Id site_of(Id number) const {
    return graph_.sites != nullptr ? graph_.sites[number] : number;
  }
  void start(Id centre);
  void widen();
  Index trim(Index first, Index need);

  Graph graph_;
  std::vector<Id> visited_;
  std::vector<Id> spare_;                  ///< for the links of one site that are new, or what is trimmed
  Index count_ = 0;                        ///< of the visited
  Index frontier_ = 0;                     ///< where the last ring starts among them
  std::vector<std::uint32_t> site_marks_;  ///< the patch's mark times 2^16, plus the links that lead there
  std::vector<std::uint16_t> link_marks_;
  std::uint16_t mark_ = 0;
  std::vector<Index> needs_;
  int whole_rings_ = 0;
  Walk last_;
  std::array<Walk, 64> kept_;  ///< Those at the ends of a row mostly serve the next row.
  Index n_kept_ = 0;           ///< so far. The oldest make room.
  Index repeats_ = 0;
};

}  // namespace dgcalculus::recovery
