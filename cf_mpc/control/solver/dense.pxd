# The routines of dense.h, which describes them.

cdef extern from "dense.h" nogil:
    ctypedef struct Dense:
        const char* name
        void product(
            double* out, int ldo, const double* start, int lds, const double* A, int lda,
            const double* B, int ldb, int rows, int columns, int depth, bint lower,
        ) nogil
        void sparse_product(
            double* out, int ldo, const double* A, int lda, const int* ends, const int* at,
            const double* B, int ldb, int rows, int columns, bint lower,
        ) nogil
        void combine(
            double* out, const double* start, const double* v, int step, const double* M, int ld,
            int columns, int depth,
        ) nogil
        void times(
            double* out, const double* M, int ld, const double* v, int rows, int columns
        ) nogil

    const Dense* dense_routines(int index)


cdef inline int padded(int size) nogil:
    return (size + 3) & ~3
