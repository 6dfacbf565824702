#pragma once

// Every number that decides something in the derivatives of data.
//
// "For:" names a case that gets clearly worse without the constant, or without the step that uses it. The
// cases are those of kinds_of_data.py, series.py and measurements.py in benchmarks/, or of
// tests/python/data. A constant that no case needs is deleted. MSE is the mean squared error of a gradient.

#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus::recovery {

/// These trade one kind of error against another.
namespace tuning {

/// Every threshold on the values is a ramp, from this factor below it to this factor above. For: the gradient
/// of a step, which must be continuous in the values.
inline constexpr double transition = 1.15;

// Patches and their weights

/// A patch has at least this many sites for each term of its polynomial. For: every fixed degree.
inline constexpr double oversampling = 1.5;

/// The same for the patch that the cubic shares with the high degree. For: "6 points a wave, triangles".
inline constexpr double high_oversampling = 1.7;

/// A patch is widened while some term of degree d has less than 4 / 10^d of its square left after projection
/// on the earlier terms. For: the corners of coarse tetrahedral meshes.
inline constexpr double well_conditioned = 4;
inline constexpr double conditioning_per_degree = 10;

/// Each wider patch has this many times the sites, in that widening and in smoothing. For: "squares, 3 %
/// noise".
inline constexpr double patch_growth = 1.7;

/// With s the squared distance in units of a typical one, the interpolating weight is
/// 1 / ((s + core) (s + knee)^3). For: "smooth, random points in 2D".
inline constexpr double weight_knee = 2;

/// The smoothing weight is (1 + s / this)^-8. Where it falls shell by shell, it has the second width, and so
/// many shells lie within the narrowest patch. For: "squares, 3 % noise" and "random points, 2 % noise".
inline constexpr double bell_width = 10;
inline constexpr double shell_bell_width = 5;
inline constexpr int inner_shells = 3;

/// Among polynomials that fit equally well, the one of least coefficients is taken. They are measured in
/// space, up to this stretch of the patch, so that a fit curves along a layer and not across it. For: one
/// layer of skewed cells.
inline constexpr double max_stretch = 4;

// The choice between the cubic and the high degree

/// On a grid the high degree can interpolate along a line, and its residual then misses a kink. So its
/// residual variance is at least this part of what the decay from degree to degree predicts. For: "kink,
/// hexahedra".
inline constexpr double residual_floor = 0.3;

/// The high degree may change the gradient by this many times the cubic's MSE, in whitened axes. More counts
/// as its own error. For: "curved wall, triangle".
inline constexpr double max_degree_step = 20;

/// A quintic's MSE is at least this part of what noise with its residual variance would leave. For: the
/// estimate on "smooth, triangles".
inline constexpr double min_odd_part = 0.15;

// One-sided stencils

/// A site is troubled if its residual variance is this many times the least nearby. For: "kink, triangles,
/// 0.2 % noise".
inline constexpr double troubled_ratio = 30;

/// From this ratio on, noise is ruled out as the cause. For: "random points, 2 % noise" and "kink,
/// hexahedra".
inline constexpr double discontinuous_ratio = 300;

/// And the high degree must leave this part of the cubic's residual variance. For: "smooth, triangles".
inline constexpr double unresolved_part = 0.07;

/// "Nearby" is this many rings of neighbours, divided by the dimension. For: "sheet of 4 cells".
inline constexpr int reference_rings = 16;

/// The candidate stencils are centred on a patch with this oversampling. For: "kink across cells".
inline constexpr double candidate_oversampling = 3;

/// By symmetry a small stencil may fit across a thin sheet. So its residual variance includes this part of
/// the one that its own terms predict. For: "sheet of 2 cells".
inline constexpr double predicted_residual = 0.03;

/// The best candidate must have this many times less MSE than the site's own patch. For: "singular corner".
inline constexpr double candidate_margin = 3;

/// The squared sine of the largest angle between the tangent spaces of a site and a candidate. For: the faces
/// of a box.
inline constexpr double max_tilt = 0.25;

// The guard

/// The result moves toward the element gradient by this times the MSE over their squared distance. For:
/// "curved wall, quad".
inline constexpr double guard_strength = 0.6;

/// The element gradient's MSE, over the variance of the cells' own gradients. For: "sheet of 2 cells".
inline constexpr double element_error = 0.1;

/// A fit whose MSE is below this part of that squared distance is ever less held to the cells. For: "kink
/// across cells".
inline constexpr double resolved_part = 0.03;

/// A site is at a boundary if the square of its mean offset, in whitened axes, is this large. At a straight
/// one it is about 0.4. For: "kink, hexahedra".
inline constexpr double boundary_offset = 0.25;

/// Across a boundary the cells agree even where they are wrong, so their variance gains this, relative to the
/// others. For: the same.
inline constexpr double boundary_variance = 100;

/// Thin cells lie flat if their patch is at most this many layers wide. For: a thin plate, and "curved wall,
/// quad".
inline constexpr double flat_width = 3;

// The edge check and the bracket

/// The fit is charged this part of the square by which it changes the integrals along the edges. For: a thick
/// ring with two cells through its wall.
inline constexpr double edge_charge = 0.25;

/// It counts fully up to the element gradient's misfit, and not at all from this many times that. For: the
/// same.
inline constexpr double rejected_misfit = 1.5;

/// It also counts fully if it wins this share of the edges. For: "kink, triangles".
inline constexpr double edge_majority = 0.6;

/// A misfit below this part of the fit's squared step is harmless. For: "curved wall, quad".
inline constexpr double harmless_misfit = 1e-3;

/// The bracket's radius, in standard deviations. For: a curved strip one cell thick, and the tail of a steep
/// decay.
inline constexpr double bracket_radius = 3;

/// A tested fit is certain if its MSE is below the first part of its squared step. The second is then the
/// bracket's radius, and how many times the element gradient's misfit it may have. For: "smooth, triangles",
/// and crushed cells and steep tails, whose fits can be certain and wrong.
inline constexpr double certain_error = 0.01;
inline constexpr double certain_radius = 6;

/// Where nothing checks a fit, its error is at least this part of its step. For: three points through a wall.
inline constexpr double unchecked_step = 0.3;

// Boundary layers

/// A site is thin if its nearest neighbour is this many times nearer than any in another direction. For:
/// "curved wall".
inline constexpr double thin_ratio = 3;

/// The cosine from which two directions count as the same. For: the same.
inline constexpr double same_direction = 0.9;

/// In a boundary layer this part of the neighbours is thin too. For: "random points, 2 % noise".
inline constexpr double thin_neighbours = 0.6;

/// Missing the column's derivative raises a fit's MSE at most this many times, so an exact fit stays. For:
/// cubics on stretched cells.
inline constexpr double max_revision = 100;

// Finite volumes

/// A cell counts as a box up to the first third moment of its faces, in whitened axes, and as none from the
/// second. For: "cubes" and "tetrahedra" of benchmarks/real_solvers.py.
inline constexpr double box_moment = 0.1;
inline constexpr double irregular_moment = 0.3;

/// A patch of cells and boundary faces has at least this many sites for each term. For: "tetrahedra".
inline constexpr double volume_oversampling = 2;

/// With s the squared distance in whitened axes, its weight is (s + this)^-1.5. For: the same.
inline constexpr double volume_core = 0.09;

/// The terms past the linear ones are penalised by this part of the linear ones' squares. For: a layer two
/// cells thick.
inline constexpr double volume_ridge = 0.01;

/// Two faces lie on one smooth wall if the cosine between their normals is at least this. So no slope along a
/// wall is fitted round a corner.
inline constexpr double smooth_wall = 0.8;

// Smoothing on meshes

/// Up to the first number of connected sites nothing is smoothed, and from the second all that seems noisy.
/// For: a bar of two materials.
inline constexpr double few_sites = 100;
inline constexpr double many_sites = 300;

/// In their geometric mean, a residual variance counts as at least this part of those around it. For:
/// continuity at a step.
inline constexpr double least_variance = 0.01;

/// Noise is looked for where the high degree leaves this part of the cubic's residual variance. For: the time
/// on smooth data.
inline constexpr double noisy_part = 0.1;

/// An error below this part of the gradient is not smoothed. For: the time on data in single precision.
inline constexpr double negligible_error = 1e-4;

/// A wider patch counts fully if it changes the gradient by the first multiple of what noise would, in the
/// square, and not at all from the second. For: "long-tailed, 0.5 % noise" and "squares, 3 % noise".
inline constexpr double usual_change = 1.15;
inline constexpr double max_change = 2.9;

/// A result is not smoothed if its MSE is below this part of the wider patch's. The residuals around it are
/// then a neighbour's kink, and no noise. For: the faces of a box, and a jump between cells.
inline constexpr double needless_smoothing = 0.3;

// Tangent spaces

/// A fitted tangent counts half where its MSE is this part of its squared turn from the cells'. For: the
/// faces of a box.
inline constexpr double trusted_turn = 0.03;

/// Cells form one layer if the middles of their cross edges have less than the first part of their spread out
/// of a plane, and those edges have less than the second in it. For: one curved layer of cells.
inline constexpr double layer_flatness = 0.05;
inline constexpr double layer_skew = 0.75;

// Second derivatives and fields

/// An error of the gradient, over the width on which it changes, leaves this much in the Hessian. For: the
/// estimate of second derivatives.
inline constexpr double differentiated_error = 1.5;

/// A field takes a site's polynomial fully up to the first ratio of its squared error to that of
/// interpolation, and not at all from the second. At a troubled site the ratio counts the third as many
/// times. For: fields with no spikes.
inline constexpr double trusted_polynomial = 0.05;
inline constexpr double distrusted_polynomial = 0.5;
inline constexpr double troubled_polynomial = 1e4;

// Series: the noise

/// The noise's variance is estimated on windows of this many rows. For: "noise that grows".
inline constexpr Index noise_window = 96;

/// The noise has one level if the logarithms of those variances have at most this standard deviation. For:
/// "long-tailed noise".
inline constexpr double even_noise = 0.6;

/// Squared differences above this many times their median are a kink's or a spike's. For: "yield point".
inline constexpr double outlying_square = 25;

/// Values are noisy if two more orders of differences leave this part of the variance. For: "exact".
inline constexpr double noise_plateau = 0.03;

/// The splines may find the variance this many times as small, or as large, as the differences do. For:
/// "front, 25 rows" and "two tones, 25 rows".
inline constexpr double min_noise_factor = 0.03;
inline constexpr double max_noise_factor = 3;

/// Values are rounded if this many of their steps follow another of the same size, to within the second part.
/// For: "50 steps".
inline constexpr int min_rounding_steps = 4;
inline constexpr double equal_steps = 0.3;

/// A step of a stair is this many times the lowest quarter of the second differences. The slopes on its two
/// sides may differ by half of that, or by the second part of its height. For: "rounded, less a drift".
inline constexpr double step_contrast = 30;
inline constexpr double step_tilt = 0.02;

/// On stairs, this part of the large second differences belongs to steps. For: "noise that grows".
inline constexpr double step_share = 0.3;

/// Stairs are from rounding if all else is below the first part of a step. From the second on, they may as
/// well be a programme of set points, and only widen the band. For: stairs with a faint noise.
inline constexpr double clear_stairs = 1e-3;
inline constexpr double blurred_stairs = 0.03;

// Wild values

/// A value is examined if it is this many times as far from its neighbours' plane as most nearby are. For:
/// the time.
inline constexpr double suspect_roughness = 3;

/// It is compared with a quadratic through this many sites for each term, and then through half as many. For:
/// "wild runs".
inline constexpr Index wild_oversampling = 7;

/// A site is trusted within the first number of standard deviations from that quadratic, and wild from the
/// second. For: "wild runs" and "spurious groups".
inline constexpr double trusted_deviation = 4;
inline constexpr double wild_deviation = 5.5;

/// This part of the sites must be trusted. For: a ring-down that starts suddenly.
inline constexpr double trusted_share = 0.66;

/// Sites deviate together if each does by this part of the examined one's height, and by the second number
/// times the usual distance from the neighbours' plane. For: a narrow peak.
inline constexpr double cluster_foot = 0.1;
inline constexpr double cluster_roughness = 3;

/// What the quadratic misses beyond the noise grows where it bridges a run of rows, or passes the end. There
/// it counts this many times. For: "peak, 25 rows" and "root".
inline constexpr double bridged_misfit = 3;

/// Values are noisy if all but this part of the fits nearby find them so. For: a kink among scattered points.
inline constexpr double calmest_fits = 0.1;

/// They are a real feature if there are more than this many for each dimension, or if their rim is below the
/// second part of their top. For: a step, and a narrow peak.
inline constexpr Index wild_cluster = 5;
inline constexpr double peak_rim = 0.7;

/// To a spline, a replaced value has this many times the variance of the others. For: "wild runs" at an end.
inline constexpr double wild_variance = 1e4;

// Correlated errors

/// The variogram keeps this part of the squared differences, the smallest, since kinks and peaks make the
/// others. For Gaussian noise of variance 1, those have the second as their mean.
inline constexpr double kept_squares = 0.8;
inline constexpr double mean_of_kept_squares = 0.4377;

/// Differences level off if they grow by less than the first factor while the lag grows by the second. On a
/// grid it is the lags' product that grows so. For: "Bessel filter".
inline constexpr double shelf_tilt = 3.5;
inline constexpr double shelf_span = 1.7;

/// That level shows shared errors if, over its tilt, it is this many times above that of adjacent rows, or
/// above what the smoothing has assumed. For: "noise that grows".
inline constexpr double shelf_height = 1.8;

/// It must rest on this many independent values. For: the same.
inline constexpr double shelf_values = 16;

/// Errors are independent from the lag that reaches this part of it, along each axis. For: "two RC filters".
inline constexpr double shelf_knee = 0.9;

/// After differences that were level to within `shelf_height`, a rise by this factor is signal, and so is all
/// that follows. For: "fine detail".
inline constexpr double signal_rise = 16;

/// What can be noise. A grid is smoothed unasked, so it is held to more.
struct NoiseLimits {
  int order;          ///< of the differences along each axis
  double variance;    ///< It has at most this part of the values' variance. For: turbulence.
  double smoothness;  ///< Its shelf is at most this many times as high as at adjacent rows. For: "exact".
};
inline constexpr NoiseLimits series_noise{.order = 4, .variance = 0.1, .smoothness = 1e6};
inline constexpr NoiseLimits grid_noise{.order = 3, .variance = 0.03, .smoothness = 1e4};

// Scattered points

/// A link leaves a surface if it is steeper than 45 degrees, and this many times as long as those that span
/// the tangent space. For: a torus.
inline constexpr double crossing_link = 3;

/// On a surface, the directions of the other links have less than the first part of their squares across it.
/// The second part of the points may fail that, as those on a crease do. For: random points in a volume.
inline constexpr double surface_thickness = 0.06;
inline constexpr double surface_exceptions = 0.25;

/// Its tangent spaces differ from their neighbours' by at most this part of how they differ from their mean.
/// In a thin slab they tilt at random. For: axes in different units.
inline constexpr double surface_turn = 0.6;

// Series: the splines

/// A step this many times as long as those nearby is a pause. For: a pause in noise.
inline constexpr double pause_length = 8;

/// A jump is this many standard deviations high, and so many times as high as the second differences beside
/// it. For: a jump in noise.
inline constexpr double jump_height = 15;
inline constexpr double jump_contrast = 4;

/// A piece between pauses or jumps has at least this many rows. For: the same.
inline constexpr Index shortest_piece = 12;

/// The score charges this for each degree of freedom. Akaike's criterion charges 2, which suits the values
/// and undersmooths their derivative. For: "parabola, 1 % noise".
inline constexpr double freedom_cost = 3.5;

/// It charges this for their logarithm too, because a straight line gains most from staying straight. For:
/// "line".
inline constexpr double log_freedom_cost = 5;

/// It charges this for each order, because a high one swings at the ends. For: "line, long-tailed noise".
inline constexpr double order_cost = 3;

/// The narrowest spline, in steps. For: "two tones, 25 rows".
inline constexpr double narrowest_spline = 0.5;

/// A spline's stiffness may change over this many degrees of freedom, and the score charges the second for
/// each such stretch. For: "root" and "front".
inline constexpr double adaptive_reach = 3;
inline constexpr double adaptive_cost = 4;

/// The MSE of a spline or an interpolant overstates its error more than the local fit's does, so it counts
/// this much. For: "one wave, 3 decimals".
inline constexpr double series_discount = 0.2;

/// An interpolant takes this many times as much variance from noise as the local fit. For: "ring-down, 6
/// decimals".
inline constexpr double interpolation_noise = 2;

/// Where an interpolant's terms fall by a ratio r, up to this, its error is their last over (1 - r)^3. For: a
/// front one row wide.
inline constexpr double slowest_decay = 0.7;

/// A spline stands alone if its MSE is this part of what noise leaves in a local fit. For: rows at random
/// steps.
inline constexpr double decisive_part = 0.01;

/// At a kink, a hinge lowers the residual's square by this many times the noise's variance. Where that is not
/// known, it is taken so large that the residuals are as small as they are with only the second chance. For:
/// --side.
inline constexpr double kink_evidence = 40;
inline constexpr double kink_chance = 1e-4;

/// A variable turns back if it does so by this many times its own jitter, or by the second part of its range.
/// For: loading and unloading with a noisy displacement.
inline constexpr double turn_jitters = 8;
inline constexpr double turn_range = 0.25;

/// Shuffled rows give branches of 2.5 rows, and this many are no chance. Shorter ones count if sorting makes
/// the values the second as many times rougher. For: a shuffled table.
inline constexpr Index long_branch = 5;
inline constexpr double sorted_roughness = 2;

}  // namespace tuning

/// These bound the work. Larger ones cost time, and change the results little.
namespace limit {

inline constexpr int widenings = 3;            ///< of an ill-conditioned patch
inline constexpr Index patch_sites = 3000;     ///< as at a pole, where thousands of cells meet
inline constexpr Index pole_cells = 256;       ///< No patch reaches across a point where more cells meet.
inline constexpr Index smoothing_sites = 600;  ///< in the widest patch of the smoothing
inline constexpr int levels_a_walk = 3;        ///< of the smoothing. More take memory, and fewer take time.
inline constexpr Index visits_per_site = 12;   ///< in the search for sites that have a value
inline constexpr Index scattered_neighbours = 100;  ///< The centre of a circle of points would have them all.
inline constexpr double layer_stretch = 2.5;        ///< No boundary layer is looked for in a rounder patch.

inline constexpr int locating_steps = 20;  ///< of Newton's method, for a point of a line in a cell

/// A curved cell is searched this part of its diagonal beyond the box round its nodes.
inline constexpr double cell_bulge = 0.25;

inline constexpr Index sampled_sites = 16384;  ///< that show the level of correlated errors
inline constexpr Index lattice_rows = 16;      ///< A shorter axis shows no correlation.
inline constexpr int wild_rounds = 3;          ///< of the search for wild values
inline constexpr int trimming_rounds = 8;      ///< of the fit that finds wild values

inline constexpr int newton_steps = 50;        ///< for the multiplier of the bracket
inline constexpr Index fewest_rows = 8;        ///< With fewer, noise cannot be told from signal.
inline constexpr int interpolation_rows = 13;  ///< in an interpolant
inline constexpr Index kink_reach =
    40;  ///< of the widest window to each side. Each other is a third as wide.
inline constexpr double width_ratio = 1.7;  ///< between the splines that are tried
inline constexpr int adaptive_rounds = 12;  ///< of the updates of a spline's stiffness
inline constexpr Index long_series = 8192;  ///< With more rows, the spline is chosen on a summary.
inline constexpr Index summary_factor =
    8;  ///< the rows of a bin in one kind of summary, the stretches in the other
inline constexpr double narrow_freedom =
    0.012;  ///< Stretches serve a spline with so many degrees of freedom a row.

// These decide the speed, and the results only to rounding.
inline constexpr Index shortest_row = 16;       ///< Fewer congruent patches do not repay a stencil.
inline constexpr Index link_patterns = 20'000;  ///< that are told apart. Their numbers have 16 bits.
inline constexpr Index runs_a_walk = 128;       ///< into which its sites are divided, for the threads
inline constexpr Index sorted_patches = 128;    ///< by size, since lanes of one size waste least

}  // namespace limit

/// These tell rounding from the data.
namespace tolerance {

/// Relative to the numbers in a sum, what its rounding can reach.
inline constexpr double rounding = 1e-14;

/// Steps and cells that differ by this part are those of a regular grid, and share their fits.
inline constexpr double same_step = 1e-12;

/// Two lengths or values that differ by this part are meant to be equal, as after text with seven digits.
inline constexpr double tie = 1e-6;

/// The same for a part that a solve has amplified, in the square.
inline constexpr double squared_rounding = 1e-20;

/// A fit is exact if its MSE is below this part of its squared step from the element gradient.
inline constexpr double exact_fit = 1e-8;

/// Relative to the largest value, the rounding of six digits.
inline constexpr double printed_digits = 3e-6;

/// A polynomial's share in a field is rounded to so many steps, so that rounding in its error does not reach
/// the field.
inline constexpr double share_steps = 256;

/// The lines at a junction span a direction if they have this part of their squares along it.
inline constexpr double junction = 1e-3;

/// Residual variances below this part of the troubled site's are equal. Otherwise rounding would choose
/// between two straight sides.
inline constexpr double equal_residuals = 1e-12;

/// A term is dropped if less than the first part of its square is new, for it would amplify noise 10,000
/// times. Below the second, eigenvectors decide that and not Cholesky's method, whose choice depends on how
/// the patch is turned.
inline constexpr double usable_term = 1e-8;
inline constexpr double doubtful_term = 1e-5;

/// The core of the interpolating weight, at points and in cells. A cell's own mean enters every sum, so a
/// smaller core would cost digits.
inline constexpr double point_core = 1e-4;
inline constexpr double cell_core = 3e-3;

/// A residual tells something if noise of variance 1 would leave this much in its weighted square.
inline constexpr double residual_freedom = 1e-5;

/// A corner's volume over the product of its edges. Below the first it counts less, and below the second not
/// at all.
inline constexpr double flat_corner = 1e-7;
inline constexpr double collapsed_corner = 1e-11;

/// Near a boundary the means at a cell's nodes draw together. They must keep this part of its volume.
inline constexpr double nodal_volume = 1e-3;

/// A cell has an orientation if the signs of its Jacobian determinant leave this part of its measure. A
/// polyhedron's faces all turn one way if they leave the second.
inline constexpr double oriented_cell = 0.02;
inline constexpr double oriented_faces = 0.7;

/// The step across a face counts as having at least this cosine with its normal, so that no flux is infinite.
inline constexpr double least_cosine = 0.05;

/// The steps to a wall face's neighbours span a direction if they have this part of their squares along it.
inline constexpr double wall_direction = 0.02;

/// A point counts as in a cell up to this part of the cell's diagonal from it. So a line may run along a
/// boundary whose points are rounded.
inline constexpr double near_cell = 1e-3;

/// A shape function below this is rounding. It would let a missing value at its node spoil the place.
inline constexpr double least_share = 1e-13;

/// Two sides of a mesh are parallel if they differ by less than this angle.
inline constexpr double parallel = 1e-3;

/// Cells lie in one layer if no step between them leaves its plane by a larger sine.
inline constexpr double layer_sine = 0.02;

/// A scattered point this near to the plane through a neighbour lies beyond it, as the diagonal of a grid
/// does.
inline constexpr double beyond_neighbour = 1e-4;

/// A filter has lost its digits if its sums miss their identities by this part. A difference is a whole
/// number of rounding steps to within the same.
inline constexpr double identity = 0.01;

}  // namespace tolerance
}  // namespace dgcalculus::recovery
