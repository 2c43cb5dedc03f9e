/* How far an answer is from right. */
#pragma once

#include "problem.h"

/* ScaLAPACK's eigenvalues, for the jobs whose vectors cannot vouch for them; otherwise NULL. */
double *reference_values(const Problem *problem);

/* The largest of the errors in eigenvalues, residual and orthogonality, in units of n eps. */
double error_of_answer(Problem *problem, const double *reference);
