# The second run of upright. Give it after upright.yaml, whose other settings it keeps.
model:
  start_from: runs/upright.safetensors
  learning_rate: 0.003
  export: runs/upright-further.safetensors
data:
  past_epochs: 22
trainer:
  max_epochs: 22
  default_root_dir: runs/upright-further
