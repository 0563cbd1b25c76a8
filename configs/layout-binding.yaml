# The sixth run of layout. Give it after layout.yaml, whose other settings it keeps.
model:
  start_from: runs/layout-lids.safetensors
  learning_rate: 0.0015
  export: runs/layout-binding.safetensors
data:
  past_epochs: 95
trainer:
  max_epochs: 26
  default_root_dir: runs/layout-binding
