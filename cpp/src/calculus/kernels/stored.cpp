// The strong form: a cell's own derivative, plus for each of its contacts  M^-1 T^T (normal * excess),
// where T takes the cell's coefficients to its trace. Each matrix comes from memory once, for all axes.
#include "calculus/kernels/stored.hpp"

#include "calculus/kernels/packets.hpp"

namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA {
namespace {

DGCALCULUS_INLINE void read_modes(const double* source, const Index* starts, Index modes, Pack* u) {
  Rows<const double> rows{};
  for (Index lane = 0; lane < lanes; ++lane) rows.row[lane] = source + starts[lane];
  const Index whole = modes - modes % tile;
  for (Index m = 0; m < whole; m += tile) read_tile(rows, m, tile, u + m);
  for (Index m = whole; m < modes; ++m) u[m] = rows[m];
}

/// Into one row of `modes` numbers a lane.
DGCALCULUS_INLINE void turn_modes(const Pack* packs, Index modes, double* turned) {
  Rows<double> rows{};
  for (Index lane = 0; lane < lanes; ++lane) rows.row[lane] = turned + lane * modes;
  const Index whole = modes - modes % tile;
  for (Index m = 0; m < whole; m += tile) write_tile(rows, m, tile, packs + m);
  for (Index m = whole; m < modes; ++m) {
    for (Index lane = 0; lane < lanes; ++lane) rows.row[lane][m] = packs[m][lane];
  }
}

/// The lanes follow one another, as two may add to one cell.
DGCALCULUS_INLINE void add_turned(const double* turned, Index modes, Pack factors, const Index* targets,
                                  double* out) {
  for (Index lane = 0; lane < lanes; ++lane, turned += modes) {
    if (targets[lane] < 0) continue;
    double* row = out + targets[lane];
    Index m = 0;
    for (; m + lanes <= modes; m += lanes) store(row + m, load(row + m) + factors[lane] * load(turned + m));
    DGCALCULUS_KEEP_LOOP
    for (; m < modes; ++m) row[m] += factors[lane] * turned[m];
  }
}

/// The contacts of one job. Where `Degree` is not 0, both sides are polytopes of it, and the face is flat.
template <Index Degree>
class Contacts {
 public:
  explicit Contacts(const StoredJob& job)
      : job_(&job),
        u_(reinterpret_cast<Pack*>(job.scratch)),
        traces_(u_ + modes(0) + modes(1)),
        factors_(traces_ + 2 * form().rows),
        lifted_(factors_ + form().rows),
        turned_(reinterpret_cast<double*>(lifted_ + modes(0) + modes(1))) {}

  void add(Index position) {
    const StoredJob& job = *job_;
    const double* table = packed(job.data, position, job.entries);
    const double* rest = take_traces(table, position);
    const double* lifts = form().has_lifts ? rest : table;
    const double* normals = form().has_lifts ? rest + (rest - table) : rest;
    for (Index side = 0; side < (modes(1) > 0 ? 2 : 1); ++side) {
      if (form().is_flat && job.terms == nullptr) {
        add_jump(side, lifts, normals, position);
      } else {
        add_excess(side, lifts, normals, position);
      }
    }
  }

 private:
  [[nodiscard]] DGCALCULUS_INLINE StoredForm form() const {
    constexpr Index size = (Degree + 1) * (Degree + 2) * (Degree + 3) / 6;
    if constexpr (Degree == 0) return job_->form;
    return {.modes = {size, size},
            .rows = (Degree + 1) * (Degree + 2) / 2,
            .face_degree = Degree,
            .is_flat = true,
            .has_lifts = false};
  }
  [[nodiscard]] DGCALCULUS_INLINE Index modes(Index side) const { return form().modes[side]; }

  /// Calls `visit(row, first mode)`.
  template <class Visit>
  DGCALCULUS_INLINE void for_each_row(const Visit& visit) const {
    if constexpr (Degree == 0) {
      for (Index r = 0; r < form().rows; ++r) visit(r, first_mode(form(), r));
    } else {
      for_each_constant<(Degree + 1) * (Degree + 2) / 2>(
          [&](auto r) DGCALCULUS_INLINE_LAMBDA { visit(r, first_mode(form(), r)); });
    }
  }

  /// Returns the end of the table.
  DGCALCULUS_INLINE const double* take_traces(const double* table, Index position) {
    read_modes(job_->source, job_->starts[0] + position, modes(0), u_);
    read_modes(job_->source, job_->starts[1] + position, modes(1), u_ + modes(0));
    const Index ahead = job_->entries * group_width;
    for_each_row([&](Index r, Index first) DGCALCULUS_INLINE_LAMBDA {
      for (Index side = 0; side < 2; ++side) {
        Pack sum{};
        for (Index m = first; m < modes(side); ++m, table += group_width) {
          __builtin_prefetch(table + ahead);
          sum += load(table) * u_[side * modes(0) + m];
        }
        traces_[2 * r + side] = side == 1 && modes(1) == 0 ? traces_[2 * r] : sum;
      }
    });
    return table;
  }

  /// The transpose of one side's table times `factors_`, into `turned_`.
  DGCALCULUS_INLINE void lift(Index side, const double* table) {
    for (Index m = 0; m < modes(side); ++m) lifted_[m] = Pack{};
    for_each_row([&](Index r, Index first) DGCALCULUS_INLINE_LAMBDA {
      const Pack factor = factors_[r];
      const double* row = table + (side * (modes(0) - first) - first) * group_width;
      for (Index m = first; m < modes(side); ++m) lifted_[m] += factor * load(row + m * group_width);
      table += (modes(0) - first + (modes(1) > 0 ? modes(1) - first : 0)) * group_width;
    });
    turn_modes(lifted_, modes(side), turned_);
  }

  [[nodiscard]] DGCALCULUS_INLINE Pack weight(Index side, const double* normal) const {
    return leaning_weight(job_->side, (side == 0 ? 1.0 : -1.0) * load(normal + 2 * group_width));
  }

  /// With the plain flux on a flat facet, one lift serves every axis.
  DGCALCULUS_INLINE void add_jump(Index side, const double* lifts, const double* normals, Index position) {
    for (Index r = 0; r < form().rows; ++r) factors_[r] = traces_[2 * r + 1 - side] - traces_[2 * r + side];
    lift(side, lifts);
    for (int i = 0; i < job_->n_outputs; ++i) {
      const Output& output = job_->outputs[i];
      const double* normal = normals + 3 * group_width * output.axis;
      add_turned(turned_, modes(side),
                 output.scale * load(normal + side * group_width) * weight(side, normal),
                 job_->targets[side] + position, output.coefficients);
    }
  }

  void add_excess(Index side, const double* lifts, const double* normals, Index position) {
    FacetTerms<Pack> terms{.jump = Pack{}, .own = Pack{}};
    if (job_->terms != nullptr) {
      const double* own = packed(job_->terms, position, 2);
      terms = {.jump = load(own), .own = load(own + group_width)};
    }
    for (int i = 0; i < job_->n_outputs; ++i) {
      const Output& output = job_->outputs[i];
      for (Index r = 0; r < form().rows; ++r) {
        const double* normal =
            normals + 3 * group_width * ((form().is_flat ? 0 : r) * job_->dim + output.axis);
        factors_[r] =
            load(normal + side * group_width) *
            flux_excess(weight(side, normal), terms, traces_[2 * r + side], traces_[2 * r + 1 - side]);
      }
      lift(side, lifts);
      add_turned(turned_, modes(side), Pack{} + output.scale, job_->targets[side] + position,
                 output.coefficients);
    }
  }

  const StoredJob* job_;
  Pack* u_;
  Pack* traces_;  ///< (rows, sides)
  Pack* factors_;
  Pack* lifted_;
  double* turned_;
};

template <Index Degree>
void add_contacts_of(const StoredJob& job) {
  if constexpr (Degree > 0) {
    const bool fits = job.form.face_degree == Degree && job.form.modes[1] > 0 && !job.form.has_lifts;
    if (!unrolls || !fits) {
      add_contacts_of<Degree - 1>(job);
      return;
    }
  }
  if constexpr (unrolls || Degree == 0) {
    Contacts<Degree> contacts(job);
    for (Index position = 0; position < job.count; position += lanes) contacts.add(position);
  }
}

}  // namespace

void add_stored_cells(const StoredJob& job) {
  const Index modes = job.form.modes[0];
  const Index rows = job.form.rows;
  auto* u = reinterpret_cast<Pack*>(job.scratch);
  Pack* slopes = u + modes;
  auto* turned = reinterpret_cast<double*>(slopes + rows);
  for (Index position = 0; position < job.count; position += lanes) {
    read_modes(job.source, job.starts[0] + position, modes, u);
    for (int i = 0; i < job.n_outputs; ++i) {
      const Output& output = job.outputs[i];
      const double* table =
          packed(job.data, position, job.entries) + output.axis * rows * (modes - 1) * group_width;
      for (Index r = 0; r < rows; ++r) {
        Pack sum{};
        for (Index m = 1; m < modes; ++m, table += group_width) {
          __builtin_prefetch(table + job.entries * group_width);
          sum += load(table) * u[m];
        }
        slopes[r] = sum;
      }
      turn_modes(slopes, rows, turned);
      add_turned(turned, rows, Pack{} + output.scale, job.targets[0] + position, output.coefficients);
    }
  }
}

void add_stored_contacts(const StoredJob& job) { add_contacts_of<3>(job); }

}  // namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA
