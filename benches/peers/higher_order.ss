;; The higher-order programs of ../programs. The first argument names one.
(import (except (chezscheme) cons map filter merge sort member random compile))

(define (tak x y z k)
  (if (fx< y x)
      (tak (fx- x 1) y z
           (lambda (a) (tak (fx- y 1) z x (lambda (b) (tak (fx- z 1) x y (lambda (c) (tak a b c k)))))))
      (k z)))

(define (succ n) (lambda (f x) (f (n f x))))
(define (add m n) (lambda (f x) (m f (n f x))))
(define (mul m n) (lambda (f x) (m (lambda (y) (n f y)) x)))
(define (church i) (if (fx= i 0) (lambda (f x) x) (succ (church (fx- i 1)))))
(define (cubes i total)
  (if (fx= i 0)
      total
      (let ([n (church i)])
        (cubes (fx- i 1) ((add (mul (mul n n) n) n) (lambda (x) (fx+ x 1)) total)))))

;; At level 3 a fixnum wraps, which leaves the low bits right.
(define (next seed) (fxand (fx+ (fx* seed 1103515245) 12345) #x7fffffff))

(define (nil empty pair) (empty))
(define (cons h t) (lambda (empty pair) (pair h t)))
(define (random n seed) (if (fx= n 0) nil (let ([s (next seed)]) (cons s (random (fx- n 1) s)))))
(define (map f l) (l (lambda () nil) (lambda (h t) (let ([x (f h)]) (cons x (map f t))))))
(define (fold f sum l) (l (lambda () sum) (lambda (h t) (fold f (f sum h) t))))
(define (merge xs ys)
  (xs (lambda () ys)
      (lambda (x xt)
        (ys (lambda () xs) (lambda (y yt) (if (fx<= x y) (cons x (merge xt ys)) (cons y (merge xs yt))))))))
(define (drop n l) (if (fx= n 0) l (l (lambda () nil) (lambda (h t) (drop (fx- n 1) t)))))
(define (sort n l)
  (if (fx< n 2)
      (l (lambda () nil) (lambda (h t) (cons h nil)))
      (let* ([half (fxquotient n 2)] [left (sort half l)])
        (merge left (sort (fx- n half) (drop half l))))))
(define (rounds n round total)
  (if (fx= round 0)
      total
      (let ([sorted (sort n (map (lambda (x) (fxremainder x 100000)) (random n round)))])
        (rounds n (fx- round 1) (fold (lambda (sum x) (fxand (fx+ (fx* sum 31) x) #xffffff)) total sorted)))))

(define (leaf empty branch) (empty))
(define (node l key r) (lambda (empty branch) (branch l key r)))
(define (insert x t)
  (t (lambda () (node leaf x leaf))
     (lambda (l key r)
       (cond [(fx< x key) (node (insert x l) key r)] [(fx> x key) (node l key (insert x r))] [else t]))))
(define (member x t)
  (t (lambda () 0) (lambda (l key r) (cond [(fx< x key) (member x l)] [(fx> x key) (member x r)] [else 1]))))
(define (tree n)
  (define (key s) (fxremainder (fxsra s 4) n))
  (define (build i seed t) (if (fx= i 0) t (let ([s (next seed)]) (build (fx- i 1) s (insert (key s) t)))))
  (define (count i seed t found)
    (if (fx= i 0) found (let ([s (next seed)]) (count (fx- i 1) s t (fx+ found (member (key s) t))))))
  (count n 2 (build n 1 leaf) 0))

(define (link h t) (lambda (pair) (pair h t)))
(define (from n) (link n (lambda () (from (fx+ n 1)))))
(define (filter keep s)
  (s (lambda (h t) (if (keep h) (link h (lambda () (filter keep (t)))) (filter keep (t))))))
(define (sieve s)
  (s (lambda (p t) (link p (lambda () (sieve (filter (lambda (x) (not (fx= (fxremainder x p) 0))) (t))))))))
(define (nth n s) (s (lambda (h t) (if (fx= n 0) h (nth (fx- n 1) (t))))))

(define (return x) (lambda (state k) (k x state)))
(define (bind action f) (lambda (state k) (action state (lambda (x s) ((f x) s k)))))
(define (get state k) (k state state))
(define (put value) (lambda (state k) (k 0 value)))
(define (walk depth)
  (if (fx= depth 0)
      (bind get (lambda (s) (bind (put (fxand (fx+ (fx* s 5) 1) #xffff)) (lambda (_) (return s)))))
      (bind (walk (fx- depth 1)) (lambda (x) (bind (walk (fx- depth 1)) (lambda (y) (return (fx+ x y))))))))

(define (compile depth seed)
  (let* ([s (next seed)] [choice (fxsra s 8)])
    (if (fx= depth 0)
        (case (fxremainder choice 3)
          [(0) (let ([constant (fxand choice 255)]) (lambda (x y) constant))]
          [(1) (lambda (x y) x)]
          [else (lambda (x y) y)])
        (let ([left (compile (fx- depth 1) s)] [right (compile (fx- depth 1) (fx+ s 1))])
          (case (fxand choice 3)
            [(0) (lambda (x y) (fx+ (left x y) (right x y)))]
            [(1) (lambda (x y) (fxxor (left x y) (right x y)))]
            [(2) (lambda (x y) (fxand (fx* (left x y) (right x y)) #xffff))]
            [else (lambda (x y) (right (left x y) x))])))))
(define (evaluate depth n)
  (let ([code (compile depth 1)])
    (let sum ([i n] [total 0])
      (if (fx= i 0) total (sum (fx- i 1) (fxand (fx+ total (code i total)) #xffff))))))

(define (arg i) (string->number (list-ref (command-line-arguments) i)))
(printf "~a\n"
        (case (string->symbol (car (command-line-arguments)))
          [(cpstak) (tak (arg 1) (arg 2) (arg 3) (lambda (r) r))]
          [(church) (cubes (arg 1) 0)]
          [(lists) (rounds (arg 1) (arg 2) 0)]
          [(tree) (tree (arg 1))]
          [(streams) (nth (arg 1) (sieve (from 2)))]
          [(state) ((walk (arg 1)) 1 (lambda (x state) (fx+ x state)))]
          [else (evaluate (arg 1) (arg 2))]))
