"""`python -m dpmimo_sim` is the command `dpmimo`."""

from dpmimo_sim._cli.main import main

main(prog_name="dpmimo")
