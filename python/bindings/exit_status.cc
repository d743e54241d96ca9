#include <pybind11/pybind11.h>

#include <cstdlib>

namespace {

int wanted_status = 0;

// Python calls this as the last step of its shutdown, just before it would call exit itself.
void end_process() {
    std::exit(wanted_status);
}

bool end_with(int status) {
    wanted_status = status;
    return Py_AtExit(&end_process) == 0;
}

} // namespace

PYBIND11_MODULE(exit_status, module) {
    module.def("end_with", &end_with, pybind11::arg("status"));
}
