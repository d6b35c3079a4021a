from geoconn_app.cli.main import main

main()
