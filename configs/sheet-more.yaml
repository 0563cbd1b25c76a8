# Goes on from the mean of sheet.yaml's and sheet-last.yaml's weights.
model:
  start_from: runs/sheet-mean.safetensors
  learning_rate: 0.003
  export: runs/sheet-more.safetensors
data:
  past_epochs: 28
trainer:
  max_epochs: 14
  default_root_dir: runs/sheet-more
