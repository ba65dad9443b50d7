"""The Vasicek–Song test, as in Lequesne and Regnault's vsgoftest."""
