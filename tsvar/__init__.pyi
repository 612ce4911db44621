# The public names. Type checkers read this list, and so does `__init__.py`.

from tsvar import datasets as datasets
from tsvar import models as models
from tsvar import papers as papers
from tsvar.analysis.across.grid.fitting import fit_grid as fit_grid
from tsvar.analysis.across.grid.maps import summarise_grid as summarise_grid
from tsvar.analysis.across.pooling import pool_systems as pool_systems
from tsvar.analysis.across.systems import compare_systems as compare_systems
from tsvar.analysis.gompertz.fitting import fit_gompertz as fit_gompertz
from tsvar.analysis.monitoring.change import before_after as before_after
from tsvar.analysis.multiscale.fitting import fit_multiscale as fit_multiscale
from tsvar.analysis.nested.fitting import fit_nested as fit_nested
from tsvar.analysis.scales.correlation import correlation_by_scale as correlation_by_scale
from tsvar.analysis.scales.cross_semivariogram import cross_semivariogram as cross_semivariogram
from tsvar.analysis.scales.cv import cv_by_scale as cv_by_scale
from tsvar.analysis.scales.drivers import remove_driver as remove_driver
from tsvar.analysis.scales.pair import fit_pair as fit_pair
from tsvar.analysis.scales.variance import factorial_anova as factorial_anova
from tsvar.analysis.scales.variance import split_variance as split_variance
from tsvar.analysis.variogram.semivariogram import semivariogram as semivariogram
from tsvar.errors import DataWarning as DataWarning
from tsvar.errors import FitWarning as FitWarning
from tsvar.errors import TsvarError as TsvarError
from tsvar.errors import TsvarWarning as TsvarWarning
from tsvar.io.table import read_table as read_table
from tsvar.nulls.compare import compare as compare
from tsvar.nulls.early.signs import early_warning as early_warning
from tsvar.nulls.fingerprints.marks import fingerprint as fingerprint
from tsvar.nulls.independence import independence_test as independence_test
from tsvar.report.figures import plot as plot
from tsvar.report.page import write_report as write_report
from tsvar.series import TimeSeries as TimeSeries
from tsvar.series import as_series as as_series
from tsvar.storage.files import load as load
from tsvar.storage.files import save as save
from tsvar.studies.design import design as design
from tsvar.studies.recovery import recovery as recovery
from tsvar.workflow.analyse_table import analyse as analyse

__version__: str
