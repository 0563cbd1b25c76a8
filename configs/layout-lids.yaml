# The fifth run of layout. Give it after layout.yaml, whose other settings it keeps.
model:
  start_from: runs/layout-mild.safetensors
  learning_rate: 0.002
  export: runs/layout-lids.safetensors
data:
  past_epochs: 67
trainer:
  max_epochs: 28
  default_root_dir: runs/layout-lids
