// MPICH never gives way while it waits, so with more ranks than cores each message would take a
// time slice. This makes it yield whenever its network layer has found nothing to do.

#include <dlfcn.h>
#include <sched.h>

extern "C" unsigned ucp_worker_progress(void* worker) {
  // Python loads its modules' libraries where RTLD_NEXT would not look.
  static const auto real = reinterpret_cast<decltype(&ucp_worker_progress)>(
      dlsym(dlopen("libucp.so.0", RTLD_LAZY | RTLD_NOLOAD), "ucp_worker_progress"));
  const unsigned events = real(worker);
  if (events == 0) sched_yield();
  return events;
}
