/* Never names a driver, so nothing here makes the linker want eig25d. Given the path of
 * libeig25d.so, it loads that privately. */
#include <dlfcn.h>

#include "caller.h"

int main(int argc, char **argv) {
    if (argc == 1) return solve_with_pdsyev();
    Driver *driver;
    void *library = dlopen(argv[1], RTLD_NOW | RTLD_LOCAL);
    if (!library) return 1;
    *(void **)&driver = dlsym(library, "eig25d_pdsyev");
    return solve_with(driver);
}
