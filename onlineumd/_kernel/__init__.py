"""What compiled code is made of: decorators, SIMD lanes, elementary functions, random numbers."""
