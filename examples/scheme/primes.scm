; A sieve in bytes, closures over a list, a vector and a string.

(define (for from to step action)
  (if (< from to)
      (begin (action from) (for (+ from step) to step action))
      #f))

(define (primes-below n)
  (define crossed (make-bytes n))
  (define found (make-vector 1 nil))
  (for 2 n 1
    (lambda (i)
      (and (= (ref crossed i) 0)
           (begin
             (set! found 0 (cons i (ref found 0)))
             (for (* i i) n i (lambda (j) (set! crossed j 1)))))))
  (ref found 0))

(define (fold f start list)
  (if (null? list) start (fold f (f start (car list)) (cdr list))))

(define (main n)
  (let ((primes (primes-below n)))
    (write "how many, and their sum:\n")
    (display (fold (lambda (count p) (+ count 1)) 0 primes))
    (Sum (fold (lambda (sum p) (+ sum p)) 0 primes))))
