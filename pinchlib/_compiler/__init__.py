"""How the kernels are compiled and cached. Start with ``jit``, which has the decorator."""
