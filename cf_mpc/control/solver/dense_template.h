/* The routines of dense.h, for vectors of LANES doubles. Uses LANES, TARGET, NAMED and LABEL.
 *
 * Each works on a tile whose size is a constant, so that its sums stay in registers.
 */
#define Vector NAMED(Vector)
#define AT(pointer) (*(Vector *)(pointer))
typedef double Vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

/* Four rows of `wide` vectors. With three, sums and operands fill the 16 registers of x86-64. */
INLINE void NAMED(tile)(double *out, int ldo, const double *start, int lds, const double *A,
                        int lda, const double *B, int ldb, int depth, const int wide) {
    Vector sum[4][3], b[3];
    UNROLLED for (int i = 0; i < 4; i++)
        UNROLLED for (int j = 0; j < wide; j++)
            sum[i][j] = start ? AT(start + i * lds + j * LANES) : (Vector){0};
    for (int k = 0; k < depth; k++, A += lda, B += ldb) {
        UNROLLED for (int j = 0; j < wide; j++) b[j] = AT(B + j * LANES);
        UNROLLED for (int i = 0; i < 4; i++)
            UNROLLED for (int j = 0; j < wide; j++) sum[i][j] += A[i] * b[j];
    }
    UNROLLED for (int i = 0; i < 4; i++)
        UNROLLED for (int j = 0; j < wide; j++) AT(out + i * ldo + j * LANES) = sum[i][j];
}

static TARGET void NAMED(product)(double *out, int ldo, const double *start, int lds,
                                  const double *A, int lda, const double *B, int ldb, int rows,
                                  int columns, int depth, int lower) {
    for (int i = 0; i < rows; i += 4) {
        int j = 0, end = lower ? i + 4 : columns;
#define TILE(wide)                                                                              \
    NAMED(tile)(out + i * ldo + j, ldo, start ? start + i * lds + j : NULL, lds, A + i, lda,    \
                B + j, ldb, depth, wide), j += wide * LANES
        /* A tile of one vector waits for its own sums, so four are split as two and two. */
        while (end - j >= 3 * LANES && end - j != 4 * LANES) TILE(3);
        while (end - j >= 2 * LANES) TILE(2);
        if (j < end) TILE(1);
#undef TILE
    }
}

/* One row of `wide` vectors, from the rows at[:depth] of M, or from the first `depth`. */
INLINE void NAMED(strip)(double *out, const double *start, const double *v, int step,
                         const int *at, const double *M, int ld, int depth, const int wide) {
    Vector sum[8], other[8];
    int k = 0;
    UNROLLED for (int j = 0; j < wide; j++)
        sum[j] = start ? AT(start + j * LANES) : (Vector){0}, other[j] = (Vector){0};
#define ADD(sums, k)                                                                            \
    UNROLLED for (int j = 0; j < wide; j++)                                                     \
        sums[j] += v[(at ? at[k] : (k)) * step] * AT(M + (at ? at[k] : (k)) * ld + j * LANES)
    /* A narrow strip would wait for its own sums, so it keeps two sets of them. */
    for (; wide <= 4 && k + 1 < depth; k += 2) {
        ADD(sum, k);
        ADD(other, k + 1);
    }
    for (; k < depth; k++) ADD(sum, k);
#undef ADD
    UNROLLED for (int j = 0; j < wide; j++) {
        if (wide <= 4) sum[j] += other[j];
        AT(out + j * LANES) = sum[j];
    }
}

INLINE void NAMED(row)(double *out, const double *start, const double *v, int step, const int *at,
                       const double *M, int ld, int columns, int depth) {
    int j = 0;
#define STRIP(wide)                                                                             \
    NAMED(strip)(out + j, start ? start + j : NULL, v, step, at, M + j, ld, depth, wide),       \
        j += wide * LANES
    while (columns - j >= 8 * LANES) STRIP(8);
    if (columns - j >= 4 * LANES) STRIP(4);
    if (columns - j == 3 * LANES) STRIP(3);
    else if (columns - j == 2 * LANES) STRIP(2);
    else if (j < columns) STRIP(1);
#undef STRIP
}

static TARGET void NAMED(combine)(double *out, const double *start, const double *v, int step,
                                  const double *M, int ld, int columns, int depth) {
    NAMED(row)(out, start, v, step, NULL, M, ld, columns, depth);
}

static TARGET void NAMED(sparse_product)(double *out, int ldo, const double *A, int lda,
                                         const int *ends, const int *at, const double *B, int ldb,
                                         int rows, int columns, int lower) {
    for (int i = 0; i < rows; i++)
        NAMED(row)(out + i * ldo, NULL, A + i, lda, at + ends[i], B, ldb,
                   lower ? (i + 4) & ~3 : columns, ends[i + 1] - ends[i]);
}

INLINE void NAMED(dots)(double *out, const double *M, int ld, const double *v, int columns,
                        const int rows) {
    Vector sum[4];
    UNROLLED for (int i = 0; i < rows; i++) sum[i] = (Vector){0};
    for (int j = 0; j < columns; j += LANES)
        UNROLLED for (int i = 0; i < rows; i++) sum[i] += AT(M + i * ld + j) * AT(v + j);
    UNROLLED for (int i = 0; i < rows; i++) {
        double half = sum[i][0] + sum[i][1];
        out[i] = LANES == 2 ? half : half + (sum[i][LANES - 2] + sum[i][LANES - 1]);
    }
}

static TARGET void NAMED(times)(double *out, const double *M, int ld, const double *v, int rows,
                                int columns) {
    int i = 0;
    for (; i + 4 <= rows; i += 4) NAMED(dots)(out + i, M + i * ld, ld, v, columns, 4);
    if (i + 2 <= rows) NAMED(dots)(out + i, M + i * ld, ld, v, columns, 2), i += 2;
    if (i < rows) NAMED(dots)(out + i, M + i * ld, ld, v, columns, 1);
}

static const Dense NAMED(routines) = {
    LABEL, NAMED(product), NAMED(sparse_product), NAMED(combine), NAMED(times),
};

#undef AT
#undef Vector
#undef LANES
#undef TARGET
#undef NAMED
#undef LABEL
