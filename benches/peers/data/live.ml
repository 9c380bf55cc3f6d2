(* Keeps a list and an array of n boxes alive, and replaces every box in each round. *)
type box = Box of int

let rec upto i list = if i = 0 then list else upto (i - 1) (i :: list)

let () =
  let n = int_of_string Sys.argv.(1) and count = int_of_string Sys.argv.(2) in
  let list = upto n [] and boxes = Array.make n (Box 0) in
  for round = count downto 1 do
    List.iter (fun x -> let (Box old) = boxes.(x - 1) in boxes.(x - 1) <- Box (old + x * round)) list
  done;
  Printf.printf "%d\n" (Array.fold_left (fun sum (Box x) -> sum + x) 0 boxes)
