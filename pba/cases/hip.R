# Total hip replacement in a woman of 60: a standard prosthesis against a new one.
#
# From Briggs, Claxton and Sculpher, Decision Modelling for Health Economic Evaluation, 2006,
# section 3.5, with the values of the R package heemod 1.0.2. Cycles are years, and costs are in
# pounds. It needs no package.

age <- 60
cycles <- 1:60

# The yearly probability of death from other causes.
mortality <- c(0.0067, 0.0193, 0.0535, 0.1548)[findInterval(age + cycles, c(0, 65, 75, 85))]

# The time to failure of the standard prosthesis is Weibull. This is its hazard over each year.
scale <- exp(-5.490935 - 0.0367022 * age)
shape <- exp(0.3740968)
hazard <- scale * (cycles^shape - (cycles - 1)^shape)

# The share of the cohort in each living state, at the end of each year.
run_cohort <- function(hazard_ratio, death_primary, death_revision, rerevision) {
  failure <- 1 - exp(-hazard_ratio * hazard)
  success <- revision <- revised <- numeric(length(cycles))
  success[1] <- 1 - death_primary
  for (t in cycles[-1]) {
    success[t] <- success[t - 1] * (1 - failure[t] - mortality[t])
    revision[t] <- success[t - 1] * failure[t] + revised[t - 1] * rerevision
    revised[t] <- revision[t - 1] * (1 - death_revision - mortality[t]) +
      revised[t - 1] * (1 - rerevision - mortality[t])
  }
  list(success = success, revision = revision, revised = revised)
}

# Each strategy's cost and QALYs per person. The first is the comparator.
model <- function(hr_new = exp(-1.344474),
                  death_primary = 0.02,
                  death_revision = 0.02,
                  rerevision = 0.04,
                  cost_standard = 394,
                  cost_new = 579,
                  cost_revision = 5294,
                  utility_success = 0.85,
                  utility_revision = 0.30,
                  utility_revised = 0.75,
                  discount_costs = 0.06,
                  discount_qalys = 0.015) {
  outcomes <- function(hazard_ratio, prosthesis) {
    cohort <- run_cohort(hazard_ratio, death_primary, death_revision, rerevision)
    qalys <- cohort$success * utility_success + cohort$revision * utility_revision +
      cohort$revised * utility_revised
    c(
      cost = prosthesis + sum(cohort$revision * cost_revision / (1 + discount_costs)^cycles),
      effect = sum(qalys / (1 + discount_qalys)^cycles)
    )
  }
  list(Standard = outcomes(1, cost_standard), New = outcomes(hr_new, cost_new))
}
