# Models, and experiments on their simulated series.

tsvar_model <- function(name, ..., preset = NULL) {
  call_python("model", list(name = name, preset = preset, changes = list(...)))
}

simulate.tsvar_model <- function(object, nsim = 1, seed = NULL, time, ...) {
  if (missing(time)) refuse("time is missing: give the dates or days to simulate, as time = ...")
  seed <- seed_or_draw(seed)
  options <- with_own_times(list(time = time, n = nsim, seed = seed, ...))
  runs <- call_method(object, "simulate", options)
  as_table <- function(values) {
    rownames(values) <- paste0("sim_", seq_len(nrow(values)))
    data.frame(time = time, t(values), row.names = NULL)
  }
  structure(if (is.list(runs)) lapply(runs, as_table) else as_table(runs), seed = seed)
}

run_model <- function(model, time = NULL) {
  structure(call_method(model, "run", list(time = time)), class = c("tsvar_run", "data.frame"))
}

resilience <- function(pools, flows) {
  forward("models.resilience")
}

return_times <- function(perturbed, reference, time = NULL, min_displacement = 1) {
  forward("models.return_times")
}

reproduce <- function(paper = NULL, seed = 1) {
  forward("papers.reproduce")
}

recovery <- function(generator, time, estimators = c("reml", "variogram"), truth = NULL,
                     scales = NULL, n_series = 1000, seed = NULL, n_jobs = 1) {
  forward("recovery")
}

design <- function(pilot = NULL, beta = NULL, var_u = NULL, nugget = NULL, steps = c(1, 7, 14),
                   lengths = c(180, 730), replicates = NULL, season = NULL, beta_within = NULL,
                   var_u_within = NULL, n_series = 200, seed = NULL, n_jobs = 1,
                   goal = "regulation", months = NULL, within = NULL, percent_per_decade = NULL) {
  months <- as_months(months)
  # Each goal has its own steps and lengths, unless they are given.
  forward("design", but = c("steps", "lengths")[c(missing(steps), missing(lengths))])
}
