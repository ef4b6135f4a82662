# Read ADMB's results and ours with one R package, and print how they compare. r_exports.py runs it.
# Usage: Rscript r_exports.R gmacsr|wtsGMACS OUR_FOLDER ADMB_FOLDER
arguments <- commandArgs(trailingOnly = TRUE)
ours <- arguments[2]
theirs <- arguments[3]
options(warn = -1)
pdf(NULL)

# Labels that match the rows of two tables, where ADMB's has rows that ours does not.
keys <- list(selectivity = c("year", "sex", "fleet", "size"), parameters = "est_count",
             `Estimated parameters` = "est_par_cnt",
             logFM_parameters = c("param", "fleet", "index"))

count <- function(name, a, b) {
  x <- suppressWarnings(as.numeric(a))
  y <- suppressWarnings(as.numeric(b))
  if (length(a) != length(b)) {
    cat("ROW", name, 0, 0, 0, sprintf("%d values against %d", length(a), length(b)), "\n", sep = "\t")
    return()
  }
  # ADMB prints as few as four decimals.
  same <- ifelse(is.na(x) & is.na(y), is.na(b) | (!is.na(a) & a == b) | grepl("nan|NA", b),
                 !is.na(x) & !is.na(y) & (x == y | abs(x - y) <= 1e-4 + 1e-4 * abs(y)))
  unset <- !same & (is.na(b) | grepl("nan", b) | y %in% 0)
  odd <- which(!same & !unset)
  example <- if (length(odd)) sprintf("%s against %s", format(a[odd[1]]), format(b[odd[1]])) else ""
  cat("ROW", name, sum(same), sum(unset), length(odd), example, "\n", sep = "\t")
}

compare <- function(a, b, path = NULL) {
  if (is.data.frame(b) && is.data.frame(a) && !is.null(key <- keys[[tail(path, 1)]])) {
    id <- function(table) do.call(paste, table[key])
    b <- b[!(b[[key[1]]] %in% c(NA, "NA")) & id(b) %in% id(a), ]
    a <- a[match(id(b), id(a)), ]
  }
  if (!is.list(b)) return(count(paste(path, collapse = "$"), c(a), c(b)))
  for (i in seq_along(b)) {
    name <- names(b)[i]
    compare(if (anyDuplicated(names(b))) a[[i]] else a[[name]], b[[i]], c(path, name))
  }
}

if (arguments[1] == "gmacsr") {
  suppressMessages(library(gmacsr))
  read <- function(folder) gmacs_read_allout(file.path(folder, "Gmacsall.out"), "model")
  results <- read(ours)
  compare(results, read(theirs))
  for (name in c("mmb", "index", "size_comp", "catch", "recruitment")) {
    folder <- file.path(ours, "plots", name)
    get(paste0("gmacs_plot_", name))(list(results), plot_dir = folder)
    cat("PLOT", name, length(list.files(folder)), "\n", sep = "\t")
  }
  # The package has no plot of selectivity; its users draw this table.
  curves <- ggplot(gmacs_get_slx(list(results)), aes(size, slx_capture, group = year))
  ggsave(file.path(ours, "plots", "slx.png"), curves + geom_line() + facet_grid(sex ~ fleet))
  cat("PLOT", "slx", 1, "\n", sep = "\t")
} else {
  suppressMessages(library(wtsGMACS))
  results <- suppressMessages(readModelResults(c(model = ours)))
  compare(results$repsLst$model, readGmacsRep1(file.path(theirs, "gmacs.rep1")))
  stopifnot(length(results$outsLst$model) > 40, nrow(results$dfrStds) > 0, nrow(results$dfrAllStds) > 0)
  header <- function(table) table[is.na(table$index), c("value")]
  compare(header(results$dfrPars)[1:2, ], header(readParFile(file.path(theirs, "gmacs.par")))[1:2, ],
          "par_heading")
}
