/* Plain Gauss-Seidel: one thread, in float64.

   cc -O2 -o gs gs.c -lm
   gs CHAIN forward|backward CPU_SECONDS

   It stops as PRISM does, when no entry changes by more than a relative 1e-10 in a sweep.
   That is no bound on the error. "Seconds" is the CPU time after reading, and includes
   the transposition.

   CHAIN is little-endian: int32 n, moves, question, start, first[n+1], to[moves];
   float64 rate[moves], reward[n]; uint8 mark[n]. It has no moves from a state to itself.
   A mark is 1 in the target and 2 in states to avoid. Question 0 is the stationary mean
   of reward, and question 1 the probability of reaching the target from start. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static int n, moves, *first, *to, backward;
static double *rate, *reward, *out, limit, began;
static uint8_t *mark;

static double cpu(void) { return (double)clock() / CLOCKS_PER_SEC; }

static void *zeros(size_t count, size_t size) {
	void *p = calloc(count + 1, size);
	if (!p) perror("gs"), exit(1);
	return p;
}

static void *take(FILE *f, size_t count, size_t size) {
	void *p = zeros(count, size);
	if (fread(p, size, count, f) != count) fputs("gs: the file is too short\n", stderr), exit(1);
	return p;
}

/* transpose lists the moves into each state, but for those out of marked states. */
static void transpose(void) {
	int *at = zeros(n + 2, sizeof *at), *from = zeros(moves, sizeof *from);
	double *in = zeros(moves, sizeof *in);
	for (int i = 0; i < n; i++)
		for (int k = first[i]; k < first[i + 1] && !mark[i]; k++) at[to[k] + 2]++;
	for (int i = 0; i < n; i++) at[i + 2] += at[i + 1];
	for (int i = 0; i < n; i++)
		for (int k = first[i]; k < first[i + 1] && !mark[i]; k++) {
			int p = at[to[k] + 1]++;
			from[p] = i, in[p] = rate[k];
		}
	free(first), free(to), free(rate);
	first = at, to = from, rate = in;
}

/* relax solves out[i] x[i] = sum of rate[k] x[to[k]], where out[i] > 0. It returns 0 if time runs out. */
static int relax(double *x) {
	for (int i = 0; i < n; i++) out[i] = out[i] > 0 ? 1 / out[i] : 0;
	for (int moved = 1, sweeps = 0; moved; sweeps++) {
		if (sweeps % 16 == 0 && cpu() - began > limit) return 0;
		moved = 0;
		for (int s = 0; s < n; s++) {
			int i = backward ? n - 1 - s : s;
			if (out[i] == 0) continue;
			double sum = 0;
			for (int k = first[i]; k < first[i + 1]; k++) sum += rate[k] * x[to[k]];
			sum *= out[i];
			moved |= fabs(sum - x[i]) > 1e-10 * sum + 1e-300;
			x[i] = sum;
		}
	}
	return 1;
}

static double mean(const double *x) {
	long double sum = 0, total = 0;
	for (int i = 0; i < n; i++) sum += x[i] * reward[i], total += x[i];
	return sum / total;
}

int main(int argc, char **argv) {
	FILE *f = argc == 4 ? fopen(argv[1], "rb") : NULL;
	if (!f) return fputs("usage: gs CHAIN forward|backward CPU_SECONDS\n", stderr), 2;
	backward = argv[2][0] == 'b', limit = atof(argv[3]);
	int32_t *head = take(f, 4, 4), stationary = head[2] == 0, start = head[3];
	n = head[0], moves = head[1];
	first = take(f, n + 1, 4), to = take(f, moves, 4), rate = take(f, moves, 8);
	reward = take(f, n, 8), mark = take(f, n, 1);

	began = cpu();
	double *x = zeros(n, sizeof *x);
	out = zeros(n, sizeof *out);
	for (int i = 0; i < n; i++) {
		for (int k = first[i]; k < first[i + 1] && !mark[i]; k++) out[i] += rate[k];
		x[i] = stationary ? 1.0 / n : mark[i] == 1;
	}
	if (stationary) transpose();
	if (!relax(x)) return puts("{}"), 0;
	double value = stationary ? mean(x) : x[start];
	printf("{\"Seconds\":%.6f,\"Value\":%.17g}\n", cpu() - began, value);
	return 0;
}
