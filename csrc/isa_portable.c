/* For any processor. Two lanes become NEON, SSE2 or plain arithmetic. */
#ifdef LANES_OVERRIDE /* the kernels' checks run the wider layouts this way, on any machine */
#define LANES LANES_OVERRIDE
#else
#define LANES 2
#endif

#if defined __aarch64__
#include <arm_neon.h>
#elif defined __SSE2__
#include <emmintrin.h>
#endif

#define TARGET
#define KERNELS qhat_portable_kernels

#include "lanes/all.h"
