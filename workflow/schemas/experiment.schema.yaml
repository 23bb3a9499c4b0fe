$schema: https://json-schema.org/draft/2020-12/schema
description: A grid of data sets and methods, and the two kinds of file that it names. config/experiment.yaml explains each key.
type: object
properties:
  experiment:
    type: object
    additionalProperties: false
    required: [datasets, methods]
    properties:
      title: {type: string}
      about: {type: string}
      data_dir: {type: string}
      max_replicates: {type: integer, minimum: 0}
      catalogue: {type: string}
      mirror: {type: string, pattern: "^https?://"}
      retries: {type: integer, minimum: 0, maximum: 10}
      published: {type: string}
      rf_plus: {type: boolean}
      datasets: {type: object, additionalProperties: {$ref: "#/$defs/dataset"}}
      methods: {type: object, additionalProperties: {$ref: "#/$defs/method"}}
      views:
        type: object
        propertyNames: {pattern: "^[a-z0-9][a-z0-9_-]*$"}
        additionalProperties: {$ref: "#/$defs/view"}

  catalogue:
    description: The sources.yaml of a catalogue.
    type: object
    propertyNames: {pattern: "^[a-z][a-z0-9_]*$"}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [credit, repository, commit, files]
      properties:
        credit: {type: string}
        repository: {type: string}
        commit: {type: string}
        files:
          type: object
          additionalProperties:
            type: [string, object]
            additionalProperties: false
            required: [path]
            properties:
              path: {type: string}
              lines: {type: array, items: {type: integer, minimum: 1}, minItems: 2, maxItems: 2}

  published:
    description: A file of published figures.
    type: object
    additionalProperties: false
    required: [citation, tables]
    properties:
      citation: {type: string}
      tables:
        type: array
        items:
          type: object
          additionalProperties: false
          required: [source, columns, rows]
          properties:
            source: {type: string}
            all: {$ref: "#/$defs/factors"}
            percent: {type: boolean}
            columns: {type: array, items: {$ref: "#/$defs/factors"}}
            rows:
              type: array
              items:
                type: object
                required: [values]
                properties:
                  values: {type: array, items: {type: [number, string, "null"]}}

$defs:
  value: {type: [string, number, boolean]}
  factors: {type: object, additionalProperties: {$ref: "#/$defs/value"}}
  filter:
    type: object
    additionalProperties: {type: [string, number, boolean, array], items: {$ref: "#/$defs/value"}}
  vary:
    type: object
    propertyNames: {pattern: "^\\w+$"}
    additionalProperties: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/value"}}
  files:
    type: object
    additionalProperties: false
    properties:
      trees: {type: string}
      alignment: {type: string}
      truth: {type: string}
  dataset:
    type: object
    additionalProperties: false
    properties:
      about: {type: string}
      public: {$ref: "#/$defs/files"}
      files: {$ref: "#/$defs/files"}
      simulate:
        type: object
        required: [kind]
        properties:
          kind: {enum: [sources, alignment, genes]}
        additionalProperties: {type: [number, array, "null"], items: {type: number}}
      supertree_first: {type: boolean}
      vary: {$ref: "#/$defs/vary"}
      skip: {type: array, items: {$ref: "#/$defs/filter"}}
      replicates: {type: integer, minimum: 1}
      max_replicates: {type: integer, minimum: 0}
      job_per: {enum: [dataset, condition, replicate]}
  method:
    type: object
    additionalProperties: false
    properties:
      run: {type: string}
      command: {type: string, minLength: 1}
      options: {type: object}
      vary: {$ref: "#/$defs/vary"}
      only: {$ref: "#/$defs/filter"}
      skip: {type: array, items: {$ref: "#/$defs/filter"}}
      baseline: {$ref: "#/$defs/factors"}
      optional: {type: boolean}
  view:
    type: object
    additionalProperties: false
    required: [title, measures, columns]
    properties:
      title: {type: string}
      about: {type: string}
      measures: {type: array, minItems: 1, items: {type: string}}
      where: {$ref: "#/$defs/filter"}
      columns: {type: array, minItems: 1, items: {type: string}}
      plot: {enum: [means, sources, none]}
      log: {type: array, items: {enum: [x, y]}}
