$schema: https://json-schema.org/draft/2020-12/schema
description: Settings of a run. config/config.yaml explains each key; null leaves the choice to the preset.
type: object
additionalProperties: false
properties:
  input: {type: string, default: ""}
  output: {type: string, minLength: 1, default: results/example}
  input_type: {enum: [auto, alignment, dna, protein, trees], default: auto}
  full_names: {type: boolean, default: false}
  drop_empty: {type: boolean, default: false}
  partitions: {type: string, default: ""}
  constant_sites: {type: [array, string], items: {type: integer, minimum: 0}, default: []}
  constraint: {type: string, default: ""}
  add_to: {type: string, default: ""}
  keep_backbone: {type: boolean, default: false}
  keep_supports: {type: boolean, default: false}
  drop_absent: {type: boolean, default: false}
  mapping: {type: string, default: ""}
  species_tree: {type: boolean, default: false}
  species_estimator: {type: string, default: auto}
  multi_copy: {type: boolean, default: false}
  weights: {enum: [auto, none, support, length, hybrid], default: auto}
  support_scale: {type: [string, number], default: auto}
  support_field: {type: [integer, "null"], minimum: 1, default: null}
  outgroup: {type: [array, string, integer], items: {type: [string, integer]}, default: []}
  metadata: {type: string, default: ""}
  reference: {type: string, default: ""}
  seed: {type: integer, minimum: 0, maximum: 2147483647, default: 1}
  preset: {enum: [fast, default, thorough, paper], default: default}

  estimator: {type: string, default: auto}
  model: {type: string, default: auto}
  estimator_args: {type: string, default: ""}
  estimator_command: {type: string, default: ""}
  estimator_threads: {type: integer, minimum: 1, default: 1}
  start: {type: string, minLength: 1, default: auto}
  start_model: {type: string, default: auto}
  start_args: {type: string, default: ""}
  start_command: {type: string, default: ""}
  start_region_size: {type: integer, minimum: 40, default: 20000}
  start_threads: {type: integer, minimum: 1, default: 1}

  max_subset_size: {type: [integer, "null"], minimum: 4, default: null}
  overlap: {type: [integer, "null"], minimum: 1, default: null}
  iterations: {type: [integer, "null"], minimum: 1, maximum: 100, default: null}
  effort: {enum: [quick, deep, full, null], default: null}
  support: {enum: [sampled, bootstrap, transfer, sh, abayes, none, null], default: null}
  replicates: {type: integer, minimum: 1, maximum: 10000, default: 100}
  collapse: {type: boolean, default: false}
  decomposition: {enum: [nearest, spread, null], default: null}
  ancestors: {type: [boolean, "null"], default: null}
  warm_start: {type: [boolean, "null"], default: null}
  share_model: {type: [boolean, "null"], default: null}
  guided_merge: {type: [boolean, "null"], default: null}
  max_jobs: {type: [integer, "null"], minimum: 1, default: null}

  jobs_per_round: {type: integer, description: Set by the workflow from max_jobs.}

  supertree: {type: object, description: Build and compare supertrees instead; see supertree.schema.yaml.}
  experiment: {type: object, description: Run a grid instead; see experiment.schema.yaml.}
