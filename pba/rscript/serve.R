# Runs a user's model for pba, a batch at a time.
#
# For each line on its standard input, it reads the file "request", writes the file "reply", and
# says so on its standard error. So the model may print what it likes. Names and paths arrive as
# data. All is local, so the model may clear or fill the global environment.

local(envir = new.env(parent = baseenv()), {
  folder <- Sys.getenv("PBA_FOLDER")
  if (!l10n_info()[["UTF-8"]] && Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) {
    suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
  }

  # A message is some text and some numbers, each after its length.
  receive <- function() {
    connection <- file(file.path(folder, "request"), "rb")
    on.exit(close(connection))
    sizes <- readBin(connection, "integer", 2L)
    text <- readBin(connection, "character", sizes[1L])
    Encoding(text) <- "UTF-8"
    list(text = text, numbers = readBin(connection, "double", sizes[2L]))
  }

  send <- function(text, numbers = numeric()) {
    connection <- file(file.path(folder, "reply"), "wb")
    writeBin(c(length(text), length(numbers)), connection)
    writeBin(enc2utf8(text), connection, useBytes = TRUE)
    writeBin(as.double(numbers), connection)
    close(connection)
    if (sink.number("message") != 2L) sink(type = "message")
    cat("\n", basename(folder), "\n", sep = "", file = stderr())
  }

  # The files that the model reads, on which saved runs depend.
  opened <- character()
  note <- function(path, mode = "r") {
    if (is.character(path) && !grepl("[wa]", mode)) {
      path <- path[file.exists(path) & !startsWith(path, folder)]
      opened <<- union(opened, normalizePath(path))
    }
  }
  watch <- function(name, tracer) {
    suppressMessages(trace(name, tracer, print = FALSE, where = baseenv()))
  }
  watch("file", bquote(.(note)(description, open)))
  watch("gzfile", bquote(.(note)(description, open)))
  watch("parse", bquote(.(note)(file)))

  # How to read a result: the `labels` of its numbers, and a function to `take` them from any result
  # that is laid out alike. A label is "number", or "o" and an outcome, or "c" or "e" (for cost and
  # effect) and a strategy.
  layout <- function(result) {
    if (is.data.frame(result) || (is.matrix(result) && length(result) > 1L)) {
      return(table_layout(result))
    }
    if (is.list(result) && length(result) && all(lengths(result) == 2L)) {
      return(pairs_layout(result))
    }
    labels <- names(result)
    named <- length(labels) && all(nzchar(labels))
    if (!is.atomic(result) && !is.list(result)) refuse(result)
    if (any(lengths(result) != 1L) || length(unlist(result)) != length(result)) refuse(result)
    if (!named && length(result) != 1L) refuse(result)
    list(
      labels = if (named) paste0("o", labels) else "number",
      take = values_of
    )
  }

  values_of <- function(result) c(result, recursive = TRUE, use.names = FALSE)

  table_layout <- function(result) {
    at <- match(c("strategy", "cost", "effect"), tolower(colnames(result)))
    table <- as.data.frame(result)
    unlabelled <- is.na(at[1L]) && .row_names_info(table) <= 0L
    if (anyNA(at[-1L]) || unlabelled || !nrow(table)) refuse(result)
    if (!is.numeric(table[[at[2L]]]) || !is.numeric(table[[at[3L]]])) refuse(result)
    labels <- as.character(if (is.na(at[1L])) row.names(table) else table[[at[1L]]])
    list(
      labels = c(paste0("c", labels), paste0("e", labels)),
      strategies = if (!is.na(at[1L])) at[1L],
      take = if (is.matrix(result)) {
        function(result) result[, at[-1L]]
      } else {
        function(result) c(.subset2(result, at[2L]), .subset2(result, at[3L]))
      }
    )
  }

  # Cost comes first in a pair, unless only the second is called one.
  pairs_layout <- function(pairs) {
    labels <- names(pairs)
    if (is.null(labels)) labels <- paste("Strategy", seq_along(pairs))
    by_measure <- any(grepl("^(total[._ ]?)?costs?$", labels, ignore.case = TRUE))
    if (by_measure || !all(nzchar(labels)) || length(unlist(pairs)) != 2L * length(pairs)) {
      refuse(pairs)
    }
    kinds <- vapply(pairs, function(pair) {
      costly <- grepl("cost", names(pair), ignore.case = TRUE)
      if (identical(costly, c(FALSE, TRUE))) c("e", "c") else c("c", "e")
    }, c("", ""))
    list(
      labels = paste0(kinds, rep(labels, each = 2L)),
      take = values_of
    )
  }

  # Whether results are all laid out like the first. Asked of a whole batch, this is quick.
  alike <- function(results, strategies) {
    outline <- function(results) {
      parts <- unlist(results, recursive = FALSE, use.names = FALSE)
      list(
        lapply(results, attributes),
        lengths(results),
        if (is.list(parts)) lengths(parts),
        if (is.list(parts)) lapply(parts, attributes),
        if (length(strategies)) parts[seq(strategies, length(parts), length(results[[1L]]))]
      )
    }
    identical(outline(results), lapply(outline(results[1L]), rep, length(results)))
  }

  # The numbers of results, a column each, with their labels as row names.
  collect <- function(results) {
    row <<- 1L
    known <- layout(results[[1L]])
    if (alike(results, known$strategies)) {
      numbers <- values_of(lapply(results, known$take))
      if (is.numeric(numbers) && length(numbers) == length(results) * length(known$labels)) {
        return(matrix(numbers, ncol = length(results), dimnames = list(known$labels)))
      }
    }
    numbers <- matrix(0, length(known$labels), length(results), dimnames = list(known$labels))
    for (at in seq_along(results)) { # A table may be sorted by cost.
      row <<- at
      own <- layout(results[[at]])
      values <- own$take(results[[at]])
      if (!is.numeric(values) && !is.logical(values)) refuse(results[[at]])
      if (!identical(sort(own$labels), sort(known$labels))) {
        complain_of("returned other outcomes or strategies than it first did")
      }
      numbers[, at] <- values[match(known$labels, own$labels)]
    }
    numbers
  }

  refuse <- function(result) {
    found <- utils::capture.output(utils::str(result, max.level = 1L, give.attr = FALSE))
    complain_of(paste0(
      "returned ", paste(trimws(utils::head(found, 6L)), collapse = " "), ". Return a number, a ",
      "named vector, a list with c(cost, effect) for each strategy, or a data frame of Strategy, ",
      "Cost and Effect"
    ))
  }
  complain_of <- function(problem) stop(errorCondition(problem, class = "pba_result"))

  # Each of these replies with "ok" or "error", and then as rscript/_model.py expects.
  model <- NULL
  load_model <- function(path, encoding, name) {
    source(path, encoding = encoding, keep.source = TRUE)
    model <<- get0(name, globalenv(), mode = "function", inherits = FALSE)
    if (is.null(model)) {
      own <- Filter(function(each) is.function(get(each, globalenv())), ls(globalenv()))
      return(send(c("missing", own)))
    }
    defaults <- vapply(formals(model), function(x) paste(deparse(x), collapse = " "), "")
    send(c("ok", rbind(names(defaults), unname(defaults))))
  }

  row <- 0L
  run_model <- function(kinds, labels, numbers) {
    runs <- numbers[1L]
    inputs <- matrix(numbers[-1L], runs, length(labels), byrow = TRUE)
    columns <- lapply(seq_along(labels), function(at) {
      if (startsWith(kinds[at], "logical")) inputs[, at] != 0 else inputs[, at]
    })
    names(columns) <- labels
    named <- which(endsWith(kinds, "named"))
    call_model <- if (length(named) == length(labels)) model else function(...) {
      values <- list(...)
      if (length(named)) do.call(model, c(list(values), values[named])) else model(values)
    }
    run_once <- function(...) {
      row <<- row + 1L
      call_model(...)
    }
    row <<- 0L
    results <- if (length(labels)) .mapply(run_once, columns, NULL) else list(run_once())
    results <- collect(results)
    if (anyDuplicated(rownames(results))) complain_of("returned the same name twice")
    send(c("ok", rownames(results), opened), c(nrow(results), results))
  }

  place <- ""
  remember_place <- function(error) {
    lines <- Filter(Negate(is.null), lapply(sys.calls(), attr, "srcref"))
    place <<- paste(collapse = "", vapply(utils::tail(lines, 1L), function(line) {
      sprintf("\n  at %s, line %d", basename(attr(line, "srcfile")$filename), line[1L])
    }, ""))
  }

  complain <- function(error) {
    problem <- conditionMessage(error)
    if (!inherits(error, "pba_result")) problem <- paste0("raised an error in R: ", problem, place)
    send(c("error", problem), row)
  }

  repeat {
    signal <- file("stdin") # Opened anew, as the model may have closed every connection.
    waiting <- length(readLines(signal, 1L))
    close(signal)
    if (!waiting) break
    request <- receive()
    text <- request$text[-1L]
    place <- ""
    tryCatch(error = complain, withCallingHandlers(error = remember_place, {
      if (request$text[1L] == "load") {
        load_model(text[1L], text[2L], text[3L])
      } else {
        halves <- matrix(text, ncol = 2L)
        run_model(halves[, 1L], halves[, 2L], request$numbers)
      }
    }))
  }
})
