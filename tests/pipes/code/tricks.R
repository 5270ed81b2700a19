# A solver that does whatever its option `trick` says.
runs <- 0

solve <- function(par, fn, gr, trick, fg, hessp, callback, ...) {
  given <- list(...)
  halve <- function() {
    par <<- par / 2
    fg(par)
    callback(par)
  }
  switch(trick,
    echo = {
      both <- fg(given$sent)
      words <- paste(given$word, as.integer(is.logical(given$flag)), given$count, sep = "|")
      list(par = c(both$value, both$gradient[-1]), message = words)
    },
    hessp = list(par = hessp(par, 2 * par)),
    loop = repeat fn(par <- par + 1),
    catch = repeat tryCatch(halve(), condition = function(stop) NULL),
    deaf = repeat halve(),
    error = {
      fn(par)
      stop("no luck")  # the line of the error
    },
    exit = {
      system("sleep 600", wait = FALSE)
      cat("goodbye\n")
      quit(status = 3)
    },
    segfault = system(paste("kill -SEGV", Sys.getpid(), "; sleep 60")),
    hang = {
      cat(Sys.getpid(), file = given$notice)
      repeat NULL
    },
    noisy = {
      for (k in 1:300) cat(strrep("z", 10000), "\n")
      readLines(file("stdin"))
      readLines(stdin())
      closeAllConnections()
      list(par = par - gr(par), convergence = 0)
    },
    sleep = {
      Sys.sleep(0.2)
      for (k in 1:500) fn(par + k)
      list(par = par)
    },
    state = {
      seen <- paste(
        runs, exists("left"), getOption("digits"), getOption("mine", 0), Sys.getenv("LEFT"), length(search()),
        basename(getwd()), runif(1), Sys.getpid()
      )
      runs <<- 1
      assign("left", 1, globalenv())
      options(digits = 3, mine = 1)
      Sys.setenv(LEFT = "1")
      library(tools)
      RNGkind("Knuth-TAOCP")
      setwd("..")
      list(par = par, message = seen)
    }
  )
}
