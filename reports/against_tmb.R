# Fit against_tmb.cpp in the working folder, to the `data` and `start` that inputs.R there gives.
library(TMB)
source("inputs.R")
dyn.load(dynlib("against_tmb"))
cpu <- function() sum(proc.time()[1:2])

no_m <- c("log_m_sd", "atanh_m_rho", "m_deviations")
fixed <- if (data$m_varies) list() else lapply(start[no_m], function(x) factor(x * NA))
random <- c("recruit_deviations", if (data$m_varies) "m_deviations")
began <- cpu()
model <- MakeADFun(data, start, map = fixed, random = random, DLL = "against_tmb", silent = TRUE)
limits <- list(iter.max = 2000, eval.max = 4000, rel.tol = 1e-12)
best <- nlminb(model$par, model$fn, model$gr, control = limits)
invisible(sdreport(model, best$par))
seconds <- cpu() - began

# The comparison is after one Newton step, which is not timed.
par <- best$par - solve(optimHess(best$par, model$fn, model$gr), c(model$gr(best$par)))
whole <- c(objective = model$fn(par), gradient = max(abs(model$gr(par))), seconds = seconds)
report <- sdreport(model, par, bias.correct = TRUE)
write.csv(
  data.frame(
    name = c(names(whole), names(report$value), names(report$par.random)),
    estimate = c(whole, report$value, report$par.random),
    sd = c(whole * NA, report$sd, sqrt(report$diag.cov.random)),
    corrected = c(whole * NA, report$unbiased$value, report$par.random * NA)
  ),
  "results.csv",
  row.names = FALSE
)
