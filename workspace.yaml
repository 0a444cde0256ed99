load_from:
  - python_module:
      module_name: locoplan.pipelines.definitions
      location_name: locoplan
