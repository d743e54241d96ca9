"""SoapySDR and UHD back ends."""
