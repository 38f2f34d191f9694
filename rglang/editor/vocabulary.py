"""Help text for the words of the language. The engine decides which words there are."""

STATEMENTS = {
    "let": ("let NAME = value", "A constant, which --set and sweeps can replace."),
    "include": ('include "other.rg"', "That file's constants and blocks, but not its outputs."),
    "data": ("data NAME: KIND { }", "A data set, from a file, a table or lists."),
    "plan": ("plan NAME: MODEL { }", "A planning model."),
    "analysis": ("analysis NAME: MODEL { }", "A model fitted to data."),
    "simulation": ("simulation NAME: MODEL { }", "A Monte Carlo study."),
    "sweep": ("sweep NAME { }", "The plan again, over varied constants."),
    "report": ('report NAME as "title"', "A block's answer, standard results and figures."),
    "print": ('print value as "label"', "One value, test, table, row or data set."),
    "plot": ('plot NAME.FIGURE as "title"', "One figure, or a list of them on one pair of axes."),
    "note": ('note "text", value, "text"', "A paragraph, which may have values in it."),
    "require": ('require condition as "label"', "A gate: the run fails unless it holds."),
    "section": ('section "heading"', "Starts a part of the report."),
}

FILE_SETTINGS = {
    "title": "The report's title.",
    "unit": "The unit of every bare number and result; h by default.",
    "confidence": "Level of intervals; 90% by default.",
    "significance": "Level of tests; 10% by default.",
    "seed": "What random results start from; 0 by default.",
    "language": "The version of the language in which the plan is written.",
    "currency": "The money in which costs are shown, such as USD. Nothing is converted.",
    "draft": "True while nobody has checked the plan: runs warn, and documents are marked.",
    "author": "Who the report is from.",
    "date": "The report's date.",
    "document": "The report's number and revision.",
    "marking": "Stands at the head and foot of every page and slide.",
    "logo": "A picture for the title block, from the plan's folder.",
    "template": "A Word or PowerPoint file whose styles to take, or a list of one of each.",
    "appendices": "Those to keep, of methods, names, advice and provenance; or none.",
}
NAMING_FILES = {
    "logo": (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff"),
    "template": (".dotx", ".docx", ".potx", ".pptx"),
}

IN_BLOCKS = {
    "columns": 'Which header is which column, as in time = "Hours".',
    "where": "Keeps the rows that match every line.",
    "unless": "Leaves out the rows that match any line.",
    "codes": 'What a column\'s values stand for, as in event { F = "Down" }.',
    "unpivot": "Makes a row of each filled cell in some columns.",
    "lookup": "Adds the other columns of 'table' data, from its row with the same key.",
    "vary": "Gives constants lists, distributions, or a 'between' to search.",
    "pair": "Gives constants lists, which step together.",
    "collect": "Names what to keep at each point.",
    "minimize": "Makes the sweep a search for the least of this.",
    "maximize": "Makes the sweep a search for the most of this.",
    "such_that": "The condition that the best point must meet.",
}

OPERATORS = {
    "as": "Gives an output its label.",
    "per": "Makes a rate, as in 0.002 per h, or a pace, as in 350 h per week.",
    "and": "Holds if both conditions do.",
    "or": "Holds if either condition does.",
    "not": "Holds if the condition does not.",
}

FUNCTIONS = {
    "min": "The least of some numbers or dates, or of a list.",
    "max": "The greatest of some numbers or dates, or of a list.",
    "abs": "A number without its sign.",
    "round": "A number to so many decimals: 0 by default, -1 for tens.",
    "percent": "The same value, with its bounds, shown as a percentage.",
    "sqrt": "The square root.",
    "exp": "e to this power.",
    "ln": "The natural logarithm.",
    "range": "A list of numbers or dates, with the last included.",
    "between": "Two ends, for a filter or a search; none leaves one open.",
    "contains": "For a filter or a code: any cell that has one of these texts in it.",
    "uniform": "A distribution in which all values between two ends are equally likely.",
    "triangular": "A distribution from its least, likeliest and greatest values.",
    "normal": "The normal distribution.",
    "gamma": "The gamma distribution, by shape and rate or by mean and sd, which must be named.",
    "elicited": "The gamma with the mean and variance of tokens placed in classes.",
}

PARTS = {
    "lower": "The lower bound.",
    "upper": "The upper bound.",
    "value": "The estimate itself.",
    "statistic": "The test's statistic.",
    "critical": "The statistic's critical value.",
    "p_value": "The p-value.",
    "rejected": "Whether the test rejects at its significance.",
    "degrees_of_freedom": "The degrees of freedom, where the test has them.",
}

ARGUMENTS = {
    "confidence": "Level of the interval.",
    "sides": "2 for an interval, 1 for one-sided bounds.",
    "bounds": "Method of the interval.",
    "significance": "Level of the test.",
    "scale": "The scale of the axes.",
    "until": "The time or date to which to carry the curve.",
    "goal": "A value to draw as a line.",
}
