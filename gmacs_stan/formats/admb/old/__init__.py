"""The .ctl file of GMACS 2.01 and 2.10, which has periods where later versions have blocks.

`control_file` reads it into the `Control` of the later versions, with `biology`, `curves` and
`mortality` for its parts. `steps` then sets what the two generations compute differently.
"""
