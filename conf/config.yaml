# What a job has unless the study says otherwise. docs/config.md describes every key.
defaults:
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none
  - _self_

rng: xoshiro256pp
seed: 1
n: 100000
repeats: 1
threads: 1
profile: false
plots: true

# rejlab lays out a study's folder itself, so Hydra's launchers keep no files of their own there.
hydra:
  output_subdir: null
  sweep:
    subdir: .
  job:
    name: rejlab
    chdir: false
