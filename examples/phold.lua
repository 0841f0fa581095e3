-- For `custom_titin`. Try `--set phold.subdomains=4`, `--set phold.undo=false` and `--processes 2`.

instance("phold", { model = "phold", settings = { cells = 1024, jobs = 4, remote = 0.25, max_time = 100 } })
