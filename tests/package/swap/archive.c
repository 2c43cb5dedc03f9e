/* Stands for a static ScaLAPACK, which Debian does not ship. */
#include <stdlib.h>

void pdsyev_(void) { abort(); }
