/* Matrix products near the processor's peak, for each instruction set.
 *
 * Matrices are row-major, and `ld` is the distance between their rows. A size that is called
 * padded must be a multiple of 4, and the memory must reach that far. Nothing need be aligned.
 */
#ifndef CF_MPC_DENSE_H
#define CF_MPC_DENSE_H

typedef struct {
    const char *name;
    /* out = start + A' B, for A of depth x rows and B of depth x columns, both padded. `start`
     * may be NULL or `out`. With `lower`, blocks above the diagonal are left out. */
    void (*product)(double *out, int ldo, const double *start, int lds, const double *A, int lda,
                    const double *B, int ldb, int rows, int columns, int depth, int lower);
    /* out = A' B, where column i of A has its nonzeros in the rows at[ends[i]:ends[i + 1]].
     * Only `columns` is padded. */
    void (*sparse_product)(double *out, int ldo, const double *A, int lda, const int *ends,
                           const int *at, const double *B, int ldb, int rows, int columns,
                           int lower);
    /* out = start + sum_k v[k step] M[k], for M of depth x columns, padded. */
    void (*combine)(double *out, const double *start, const double *v, int step, const double *M,
                    int ld, int columns, int depth);
    /* out = M v, for M of rows x columns, padded. */
    void (*times)(double *out, const double *M, int ld, const double *v, int rows, int columns);
} Dense;

/* The instruction sets that this processor has, the fastest first; NULL after the last. */
const Dense *dense_routines(int index);

#endif
