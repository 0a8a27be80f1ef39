/* Usage: potrf ORDER RUNS
 *
 * Factors the benchmark's matrix with dpotrf, RUNS times in each triangle. Prints the best time in
 * seconds, the logarithm of the determinant, and the name of OpenBLAS's kernel. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void dpotrf_(const char *triangle, const int *n, double *a, const int *stride, int *info, size_t length);
char *openblas_get_corename(void);

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
	if (argc != 3) {
		fputs("usage: potrf ORDER RUNS\n", stderr);
		return 2;
	}
	int n = atoi(argv[1]), runs = atoi(argv[2]), info;
	double *a = malloc(sizeof(double) * n * n), best = INFINITY, logarithm = 0;
	if (a == NULL) {
		perror("potrf");
		return 1;
	}
	for (int run = 0; run < 2 * runs; run++) {
		for (long i = 0; i < n; i++)
			for (long j = 0; j < n; j++)
				a[i * n + j] = 1.0 / (1 + labs(i - j));
		double start = now();
		dpotrf_(run % 2 ? "U" : "L", &n, a, &n, &info, 1);
		best = fmin(best, now() - start);
		if (info != 0) {
			fprintf(stderr, "dpotrf failed with code %d\n", info);
			return 1;
		}
	}
	for (long i = 0; i < n; i++)
		logarithm += 2 * log(a[i * n + i]);
	printf("%.9g %.17g %s\n", best, logarithm, openblas_get_corename());
	return 0;
}
