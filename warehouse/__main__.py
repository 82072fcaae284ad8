from broodbook.cli import main

main()
