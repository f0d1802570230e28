"""python -m rothe is the rothe command."""

from _rothe_program import main

main()
