from licit.cli import main

main()
