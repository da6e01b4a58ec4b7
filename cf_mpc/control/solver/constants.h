/* The constants that several of the solver's modules share. A .pxd file cannot hold a value. */

/* Tolerances. */
#define COST_TOLERANCE 1e-10  /* on the estimate of the cost left to gain, over the cost */
#define STEP_TOLERANCE 1e-6   /* on the last step, over the block's size */
#define BOUND_TOLERANCE 1e-10 /* on each bound, over the block's size */

/* Each diagonal is raised by this share of itself before it is reduced, which outweighs the
 * rounding errors and so keeps the cost-to-go convex. */
#define ROUNDING 4e-15

/* Values below this are set to zero: a long plan decays into subnormal numbers, which are slow. */
#define NEGLIGIBLE 1e-60

/* A bound this far off, over the block's size, is none. */
#define FAR 1e100
