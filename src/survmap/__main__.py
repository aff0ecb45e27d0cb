from survmap.cli import main

main()
