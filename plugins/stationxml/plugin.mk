LIBRARIES = expat
PACKAGES = libexpat1-dev
METHODS = inventory/stationxml
