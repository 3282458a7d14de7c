from lpdual.cli import main

main(prog_name="lpdual")
