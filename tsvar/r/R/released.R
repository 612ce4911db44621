# Methods that a release registered for these classes, where getS3method() still finds them.
coef.tsvar_gompertz_fit <- coef.tsvar_object
coef.tsvar_multiscale_fit <- coef.tsvar_object
confint.tsvar_analysis <- confint.tsvar_object
confint.tsvar_gompertz_fit <- confint.tsvar_object
confint.tsvar_groups <- confint.tsvar_object
confint.tsvar_multiscale_fit <- confint.tsvar_object
confint.tsvar_series_analysis <- confint.tsvar_object
profile.tsvar_gompertz_fit <- profile.tsvar_object
profile.tsvar_multiscale_fit <- profile.tsvar_object
update.tsvar_gompertz_fit <- update.tsvar_object
update.tsvar_multiscale_fit <- update.tsvar_object
