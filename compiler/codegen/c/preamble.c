/* $title */

/* A stream keeps its latest cells in a ring, and `i` is always an instant. Beside a value goes its */
/* `stop`: 0 if the value is known, LOLA_PENDING while it waits, and otherwise the number of a fault. */

#include "$N.h"

#include <float.h>
#include <math.h>

/* Floats must round as they do in `lola run`. */
#if DBL_MANT_DIG != 53 || defined(__FAST_MATH__)
#error "this monitor needs IEEE doubles, and no -ffast-math"
#elif defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && defined(__FP_FAST_FMA) && (defined(__cplusplus) || !defined(__STRICT_ANSI__))
#pragma GCC optimize("fp-contract=off")
#endif

?pending #define LOLA_PENDING 1
?searches enum { LOLA_UNSETTLED, LOLA_ENDS_TRUTH, LOLA_ENDS_FALSITY, LOLA_MET, LOLA_UNMET };
?sums #define LOLA_HEADROOM 1208925819614629174706176.0
