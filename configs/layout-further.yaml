# The second run of layout. Give it after layout.yaml, whose other settings it keeps.
model:
  start_from: runs/layout.safetensors
  learning_rate: 0.003
  export: runs/layout-further.safetensors
data:
  past_epochs: 13
trainer:
  max_epochs: 17
  default_root_dir: runs/layout-further
