"""The one reading of the CF conventions, for a NetCDF file, an xarray object and a grid."""
